"""Shin and Lee, "Double unit root tests based on recursive mean adjustment and symmetric
estimation": percentiles, sizes and powers."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, quantile_error, rate_error
from jaxroot.report.table import Table

PERCENTILE_REPS, RATE_REPS = 50_000, 10_000

_ESTIMATORS = {"O": "ols", "R": "recursive", "S": "symmetric", "SR": "symmetric-recursive"}
_PERCENTILE_OPTIONS = {"F": {"lags": 0, "divisor": "table1"}}
_RATE_OPTIONS = {
    "F": {"lags": 1, "divisor": "table23"},
    "Z": {"kind": "z", "variance": "residual", "divisor": "table23"},
}


def _draws(
    cells: pd.DataFrame, options: dict[str, dict[str, Any]], reps: int
) -> Iterator[tuple[Any, pd.Series]]:
    """Each cell with the draws of its statistic."""
    tests = {
        name: partial(jaxroot.double_root, estimator=_ESTIMATORS[name[2:]], **options[name[0]])
        for name in cells["statistic"]
    }
    grid = {name: cells[name].unique() for name in ("root1", "root2", "ar") if name in cells}
    # Only the statistics are read. Size adjustment is the cheapest source of the unused p-values.
    study = monte_carlo(
        tests,
        jaxroot.processes.I2(),
        length=cells["length"].unique(),
        grid=grid,
        reps=reps,
        size_adjusted=True,
    )
    for cell in cells.itertuples():
        design = {name: getattr(cell, name) for name in ("length", *grid)}
        yield cell, study.draws(test=cell.statistic, **design)["statistic"]


def percentiles(cells: pd.DataFrame, reps: int) -> pd.DataFrame:
    """Add our upper percentiles to published cells."""
    found = [
        (draws.quantile(1 - cell.level), quantile_error(draws, 1 - cell.level, PERCENTILE_REPS))
        for cell, draws in _draws(cells, _PERCENTILE_OPTIONS, reps)
    ]
    return cells.join(pd.DataFrame(found, cells.index, ["ours", "error"]))


def rates(cells: pd.DataFrame, reps: int) -> pd.DataFrame:
    """Add our rejection rates at the published 5% points, which Z shares with its F."""
    points = published("shin_lee_percentiles").set_index(["statistic", "length", "level"])
    ours = [
        (draws > points.loc[("F" + cell.statistic[1:], cell.length, 0.05), "published"]).mean()
        for cell, draws in _draws(cells, _RATE_OPTIONS, reps)
    ]
    out = cells.drop(columns="percent").assign(published=cells["percent"] / 100, ours=ours)
    return out.assign(error=rate_error(out["published"], out["ours"], RATE_REPS, reps))


def tables(settings: Settings) -> Iterator[Table]:
    """The three tables. Sizes that are known not to reproduce get one of their own."""
    reps = settings.reps(PERCENTILE_REPS)
    cells = percentiles(published("shin_lee_percentiles"), reps)
    yield gap_table("Shin and Lee, Table 1: upper percentiles", cells, f"{reps:,} replications.")

    reps = settings.reps(RATE_REPS)
    note = f"{reps:,} replications, at the published 5% points; ar is the third root."
    sizes = rates(published("shin_lee_size"), reps)
    apart = sizes["statistic"].isin(["Z_O", "Z_R"]) & (sizes["length"] >= 250)
    yield gap_table("Shin and Lee, Table 2: size", sizes[~apart], note)
    yield gap_table(
        "Shin and Lee, Table 2: sizes that do not reproduce",
        sizes[apart],
        "The published sizes of Z_O and Z_R stop improving after 100 observations; ours do not.",
    )
    yield gap_table("Shin and Lee, Table 3: power", rates(published("shin_lee_power"), reps), note)
