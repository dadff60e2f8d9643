"""Shelef (2016): the Gini test against its rivals, for four laws of the errors and three starts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from jax import Array, lax

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, rate_error
from jaxroot.processes import AR1, Process
from jaxroot.report.table import Table

REPS = 1000
RIVAL_REPS = 10 * REPS
"""Tests without a bootstrap are cheap."""
ERRORS = ("normal", "laplace", "skew-normal", "cauchy")
DESIGN = ["errors", "length", "phi", "start"]

GINI = {
    label: partial(jaxroot.gini, lags=0, inference=jaxroot.Bootstrap(reps=499, scheme=scheme))
    for label, scheme in (("Gini", "Gini residual"), ("zero_start", "zero_start"))
}
_RIVALS = {
    "DF": partial(jaxroot.adf, lags=0),
    "DF-max": partial(jaxroot.df_max, lags=0),
    "PT": partial(jaxroot.ers, lags=0),
    **{
        label: partial(jaxroot.ng_perron, kind=label.lower(), lags=0)
        for label in ("MZa", "MSB", "MZt", "MPT")
    },
    **{f"Q({k:g})": partial(jaxroot.elliott_muller, k=k, lags=0) for k in (1.0, 3.8)},
    **{
        f"R {scores}": partial(jaxroot.rank_unit_root, scores=scores)
        for scores in ("normal", "sign", "wilcoxon")
    },
}
RIVALS = {label: partial(test, inference="gaussian") for label, test in _RIVALS.items()}


@dataclass(frozen=True)
class Design(Process):
    """The paper's AR(1). Its errors are picked by number, so that all share one program."""

    errors: int = 0
    phi: float = 1.0
    start: float = 0.0

    def sample(self, key: Array, length: int) -> Array:
        """The start counts standard deviations; the paper takes 3 as that of Cauchy errors."""
        laws = [
            AR1(self.phi, distance=self.start * (3 if name == "cauchy" else 1), innovations=name)
            for name in ERRORS
        ]
        return lax.switch(self.errors, [partial(law.sample, length=length) for law in laws], key)


def _rates(tests: Mapping[str, Any], reps: int) -> pd.DataFrame:
    """A row for each design, and a column for each test."""
    frame = pd.concat(
        monte_carlo(
            tests,
            Design(),
            length=[50, 100],
            grid={"errors": range(len(ERRORS)), "phi": roots, "start": starts},
            reps=reps,
        ).to_frame()
        for roots, starts in (([1.0], [0.0]), ([0.975, 0.95], [0.0, 3.0, 6.0]))
    )
    frame["errors"] = np.take(ERRORS, frame["errors"])
    return frame.pivot_table("rejection_rate", DESIGN, "test", sort=False)


def tables(settings: Settings) -> Iterator[Table]:
    """The whole comparison, then the figures that the paper's text quotes."""
    reps, rival_reps = settings.reps(REPS), settings.reps(RIVAL_REPS)
    rates = _rates(GINI, reps).join(_rates(RIVALS, rival_reps))
    note = (
        f"{reps:,} replications of the Gini tests and {rival_reps:,} of the others. zero_start is "
        "the Gini test with the bootstrap that brings out the paper's power; it is not valid."
    )
    for errors, block in rates.groupby("errors", sort=False):
        shown = block.droplevel("errors").sort_index(ascending=[True, False, True])
        shown = shown.map(lambda rate: f"{100 * rate:.1f}").reset_index()
        yield Table(f"Rejections in % at the 5% level, {errors} errors", shown, [note])

    power = published("shelef_power").join(rates, on=DESIGN)
    cells = power[[*DESIGN, "published"]].assign(valid=power["Gini"], ours=power["zero_start"])
    cells["error"] = rate_error(cells["published"], cells["ours"], REPS, reps)
    yield gap_table(
        "Power of the Gini test",
        cells,
        "Ours is zero_start; valid is the residual bootstrap. The paper gives one rounded figure "
        "for the three laws with a variance.",
    )

    margins = published("shelef_margins").join(rates, on=DESIGN)
    best, own = margins[list(RIVALS)].max(axis=1), margins["zero_start"]
    cells = margins[[*DESIGN, "published"]].assign(valid=margins["Gini"] - best, ours=own - best)
    cells["error"] = np.hypot(
        rate_error(own, own, REPS, reps), rate_error(best, best, REPS, rival_reps)
    )
    yield gap_table("Lead of the Gini test over its best rival", cells)
