"""Critical values of Elliott, Rothenberg and Stock (1996), Ng and Perron (2001) and DF-max."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, quantile_error
from jaxroot.report.table import Table

LIMIT = 1000
THEIR_REPS = 20_000
"""Assumed: our copies of the two tables do not give it."""

_TESTS = {
    "pt": partial(jaxroot.ers, variance="null"),
    "dfmax": jaxroot.df_max,
    **{kind: partial(jaxroot.ng_perron, kind=kind) for kind in ("mza", "mzt", "msb", "mpt")},
}


def critical_values(cells: pd.DataFrame, reps: int) -> pd.DataFrame:
    """Add our quantile and the error of the gap to published cells."""
    parts = []
    for length, part in cells.groupby("length"):
        tests = {
            f"{name} {trend}": partial(_TESTS[name], trend=trend, lags=0, inference="asymptotic")
            for name, trend in zip(part["statistic"], part["trend"], strict=True)
        }
        size = LIMIT if np.isinf(length) else int(length)
        study = monte_carlo(tests, jaxroot.processes.AR1(), length=size, reps=reps)
        for cell in part.itertuples():
            draws = study.draws(test=f"{cell.statistic} {cell.trend}")["statistic"]
            theirs = np.inf if cell.statistic == "dfmax" else THEIR_REPS
            error = quantile_error(draws, cell.level, theirs)
            parts.append({"cell": cell.Index, "ours": draws.quantile(cell.level), "error": error})
    return cells.join(pd.DataFrame(parts).set_index("cell"))


def tables(settings: Settings) -> Iterator[Table]:
    """One table for each source."""
    reps = settings.reps(THEIR_REPS)
    cells = critical_values(published("efficient_critical_values"), reps)
    cells["length"] = cells["length"].map("{:.0f}".format).replace("inf", "limit")
    note = f"{reps:,} Gaussian walks, no lags; {LIMIT:,} steps stand in for the limit."
    for source, part in cells.groupby("source", sort=False):
        yield gap_table(f"Critical values: {source}", part.drop(columns="source"), note)
