"""Pelagatti and Sen (2012): size, power and efficiency of the rank KPSS test."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array, lax
from scipy import integrate, optimize, stats

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, rate_error
from jaxroot.processes import AR1, Process, RandomWalkPlusNoise
from jaxroot.report.table import Table

REPS = 20_000
RATIOS = (0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 1.0)
LAWS = ("normal", "t", "local-cauchy", "cauchy")
NOISES = {
    "normal": (0, 1),
    "t5": (1, 5),
    "t3": (1, 3),
    "t2": (1, 2),
    "local": (2, 1),
    "cauchy": (3, 1),
}
"""The position in ``LAWS``, and the degrees of freedom where they matter."""
NAMES = list(NOISES)


@dataclass(frozen=True)
class Design(Process):
    """AR(1) noise, alone or on a random walk. Its law is a number, so all share one program."""

    noise: int = 0
    phi: float = 0.0
    ratio: float | None = None

    def sample(self, key: Array, length: int) -> Array:
        """One draw, with no burn-in."""
        law, df = jnp.array(list(NOISES.values()))[self.noise]
        process = (
            partial(AR1, self.phi)
            if self.ratio is None
            else partial(RandomWalkPlusNoise, self.ratio, ar=self.phi)
        )
        draws = [partial(process(innovations=name, df=df).sample, length=length) for name in LAWS]
        return lax.switch(law, draws, key)


def _tests(scores: Iterable[str], **options: Any) -> dict[str, Any]:
    """Read against the limit law, as in the talk."""
    return {
        name: partial(jaxroot.kpss, inference="asymptotic", **options)
        if name == "raw"
        else partial(jaxroot.rank_kpss, scores=name, inference="asymptotic", **options)
        for name in scores
    }


def _sizes(reps: int) -> Iterator[Table]:
    parts = []
    for (trend, phi, length, bandwidth), cells in published("pelagatti_sen_size").groupby(
        ["trend", "phi", "length", "bandwidth"]
    ):
        frame = monte_carlo(
            _tests(cells["scores"].unique(), trend=trend, bandwidth=bandwidth),
            Design(phi=phi),
            length=length,
            grid={"noise": [NAMES.index(name) for name in cells["noise"].unique()]},
            reps=reps,
            seed=length + round(10 * phi),
        ).to_frame()
        frame["noise"] = np.take(NAMES, frame["noise"])
        ours = frame.set_index(["noise", "test"])["rejection_rate"].rename("ours")
        parts.append(cells.join(ours, on=["noise", "scores"]))
    cells = pd.concat(parts).drop(columns="printed_noise")
    cells["error"] = rate_error(cells["published"], cells["ours"], REPS, reps)
    level, signs = cells["trend"] == "c", cells["scores"] == "sign"
    yield gap_table("Size at 5% around a level", cells[level])
    yield gap_table(
        "Size at 5% around a line",
        cells[~level & ~signs],
        "At phi = 0.5 the talk's headings t5 and t2 are read as exchanged.",
    )
    yield gap_table(
        "Size at 5% around a line, sign scores",
        cells[~level & signs],
        "The talk does not say how it detrends these; its excess over 5% is not imitated.",
    )


def _power(settings: Settings) -> Table:
    frame = monte_carlo(
        _tests(["raw", "wilcoxon", "sign", "normal"], bandwidth=0),
        Design(),
        length=100,
        grid={"noise": range(len(NAMES)), "ratio": RATIOS},
        reps=settings.reps(REPS),
        size_adjusted={"ratio": 0.0},
    ).to_frame()
    frame["noise"] = np.take(NAMES, frame["noise"])
    wide = frame.pivot_table("rejection_rate", ["noise", "test"], "ratio", sort=False)
    return Table(
        "Size-adjusted power at 5% by signal-to-noise ratio, T = 100, bandwidth 0",
        wide.loc[NAMES].rename(columns="{:g}".format).reset_index(),
        ["The talk draws these as curves and prints no figures."],
    )


def efficiency(law: Any) -> float:
    """Of ranks relative to raw values, for independent noise with this frozen SciPy law."""
    return 12**0.5 * law.std() * integrate.quad(lambda x: law.pdf(x) ** 2, *law.support())[0]


def _efficiencies() -> Table:
    worst = optimize.minimize_scalar(lambda shape: efficiency(stats.gennorm(shape)), bounds=(2, 9))
    laws = {
        "normal": stats.norm,
        "uniform": stats.uniform,
        "logistic": stats.logistic,
        "student_t": stats.t,
        "laplace": stats.laplace,
        "exponential_power": stats.gennorm,
        "parabolic": partial(stats.beta, 2, 2),
    }
    cells = published("pelagatti_sen_efficiency")
    cells["ours"] = [
        worst.x
        if row.quantity == "least_efficient_shape"
        else efficiency(laws[row.distribution](*([] if np.isnan(row.shape) else [row.shape])))
        for row in cells.itertuples()
    ]
    note = "By quadrature of sqrt(12) sd(X) times the integral of the squared density."
    return Table("Asymptotic efficiency of rank KPSS relative to KPSS", cells, [note])


def _efficiency_in_samples(reps: int) -> Table:
    """KPSS needs a walk that is larger by the efficiency to match the power of the ranks."""
    length, signal, gain = 500, 7.0, efficiency(stats.t(5))
    frame = monte_carlo(
        _tests(["raw", "wilcoxon"], bandwidth=0),
        RandomWalkPlusNoise(innovations="t", df=5),
        length=length,
        grid={"ratio": [(signal * factor / length) ** 2 for factor in (1, gain)]},
        reps=reps,
    ).to_frame()
    frame.insert(2, "signal", length * np.sqrt(frame.pop("ratio")))
    note = f"Raw at {signal:g} x {gain:.3f} should match wilcoxon at {signal:g}. Not in the talk."
    return Table("The efficiency for t5 noise, by simulation", frame, [note])


def tables(settings: Settings) -> Iterator[Table]:
    """Efficiency, power curves and size."""
    yield _efficiencies()
    yield _efficiency_in_samples(settings.reps(5 * REPS))
    yield _power(settings)
    yield from _sizes(settings.reps(REPS))
