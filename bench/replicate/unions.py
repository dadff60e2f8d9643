"""Harvey, Leybourne and Whitehouse (2017), "Testing for a unit root against ESTAR stationarity"."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jax import Array

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, rate_error
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.procedure import PValues
from jaxroot.pipeline.declaration import Declaration
from jaxroot.processes import ESTAR
from jaxroot.report.table import Table

NULL_REPS, POWER_REPS = 50_000, 20_000
NULL_LIMIT, POWER_LIMIT = 2000, 1000

SINGLES = ["DF_mu", "KSS_mu", "DF_tau", "KSS_tau"]
KINDS = {"U_mu": "mu", "U_tau": "tau", "U_4": "four", "U_star": "star"}

_MEMBERS = {"U_mu": SINGLES[:2], "U_tau": SINGLES[2:], "U_4": SINGLES}
_LARGEST_C = {2: 198, 5: 120, 10: 90, 20: 66, 50: 48, 100: 42}
_FITTING_C = {(5, 99): 50, (2, 171): 162}
"""Two quoted designs (g2, c) do not give their quoted powers; these values of c do."""
_ROUNDING = 0.01 / np.sqrt(12)
_SECTIONS = 20


def _dickey_fuller(member: int, trend: str) -> jaxroot.Procedure:
    """The paper's DF runs on detrended data, so it is a member of the union and not `adf`."""

    def statistic(y: Array) -> Array:
        return jaxroot.kernels.union(y, lags=0).members[member]

    return Declaration(statistic, pvalues=PValues(auto=lambda test: MacKinnon(trend)))


_PLAIN = {"lags": 0, "inference": "asymptotic"}
TESTS = {
    "DF_mu": _dickey_fuller(0, "c"),
    "KSS_mu": partial(jaxroot.kss, **_PLAIN),
    "DF_tau": _dickey_fuller(2, "ct"),
    "KSS_tau": partial(jaxroot.kss, trend="ct", **_PLAIN),
    **{name: partial(jaxroot.union, kind=kind, **_PLAIN) for name, kind in KINDS.items()},
}


def _statistics(process: ESTAR, reps: int) -> pd.DataFrame:
    tests = {name: TESTS[name] for name in SINGLES}
    study = monte_carlo(tests, process, length=NULL_LIMIT, reps=reps)
    return pd.DataFrame({name: study.draws(test=name)["statistic"] for name in SINGLES})


def _constant(draws: pd.DataFrame, test: str, level: float) -> float:
    """A critical value, or what a union must multiply those of its members by."""
    points = draws.quantile(level)
    if test in SINGLES:
        return points[test]
    return (draws / points)[_MEMBERS[test]].max(axis=1).quantile(1 - level)


def constants(reps: int) -> pd.DataFrame:
    """Table 1. Errors come from the spread over sections of the draws."""
    draws, cells = _statistics(ESTAR(), reps), published("unions_critical_values")
    parts = [draws, *(draws.iloc[i::_SECTIONS] for i in range(_SECTIONS))]
    found = np.array([[_constant(p, c.test, c.level) for c in cells.itertuples()] for p in parts])
    error = found[1:].std(axis=0, ddof=1) * np.sqrt((1 + reps / NULL_REPS) / _SECTIONS)
    return cells.assign(ours=found[0], error=error)


def _power(
    names: Iterable[str], process: ESTAR, length: int, reps: int, **grid: Any
) -> pd.DataFrame:
    tests = {name: TESTS[name] for name in names}
    return monte_carlo(tests, process, length=length, grid=grid, reps=reps).to_frame()


def quoted_powers(cells: pd.DataFrame, reps: int) -> pd.DataFrame:
    """Add our local powers to the ones that the text quotes to two decimals."""
    ours = pd.Series(np.nan, cells.index)
    for (g2, c, slope), part in cells.groupby(["g2", "c", "local_trend"]):
        found = _power(cells["test"], ESTAR(c, g2, local_trend=slope), POWER_LIMIT, reps)
        ours[part.index] = part["test"].map(found.set_index("test")["rejection_rate"])
    error = rate_error(cells["published"], ours, POWER_REPS, reps)
    return cells.assign(ours=ours, error=np.hypot(error, _ROUNDING))


def variances(reps: int) -> pd.DataFrame:
    """Under a unit root with a drift of one, twice the variance of the demeaned statistics."""
    ours = 2 * _statistics(ESTAR(trend=1.0), reps)[SINGLES[:2]].var().to_numpy()
    error = np.hypot(ours * np.sqrt(2 / reps), _ROUNDING)
    return pd.DataFrame({"test": SINGLES[:2], "published": [1, 2.32], "ours": ours, "error": error})


def curves(
    length: int, g2s: Sequence[int], field: str, slopes: Sequence[float], reps: int
) -> pd.DataFrame:
    """The power of every test along c, for each g2 and each value of a trend field."""
    frames = [
        _power(
            TESTS,
            ESTAR(g2=g2),
            length,
            reps,
            **{field: slopes},
            c=np.linspace(0, _LARGEST_C[g2], 7),
        ).assign(g2=g2)
        for g2 in g2s
    ]
    wide = pd.concat(frames).pivot(
        index=["g2", field, "c"], columns="test", values="rejection_rate"
    )
    return wide[list(TESTS)].reset_index()


def _curve_tables(settings: Settings) -> Iterator[Table]:
    reps = settings.reps(POWER_REPS)
    designs = {
        "no trend": (list(_LARGEST_C), "trend", [0.0]),
        "local trend": ([2, 10, 50], "local_trend", [0.25, 0.5, 1, 2, 4]),
        "fixed trend": ([2, 10, 50], "trend", [0.1, 0.2, 0.4]),
    }
    note = f"{reps:,} replications, no lags, limit 5% points. The paper has curves, not numbers."
    for length in (POWER_LIMIT, 100):
        for name, (g2s, field, slopes) in designs.items():
            frame = curves(length, g2s, field, slopes, reps)
            title = f"Power against ESTAR: {name}, T = {length:,}"
            yield Table(title, frame, [note])


def stars(levels: pd.DataFrame) -> pd.DataFrame:
    """For each series and test, at how many of 10%, 5% and 1% the published constants reject."""
    results = {
        name: jaxroot.union(np.log(levels), kind=kind, inference="asymptotic")
        for name, kind in KINDS.items()
    }
    members = results["U_4"].members.set_axis(SINGLES, axis=1)
    points = published("unions_critical_values").pivot(index="level", columns="test")["published"]
    return sum(
        (members < points.loc[level, SINGLES])
        .assign(**{name: result.reject(level) for name, result in results.items()})
        .astype(int)
        for level in points.index
    )


def _energy_tables(path: Path) -> Iterator[Table]:
    theirs = published("unions_energy_stars")
    theirs.index = pd.Index(theirs["iso3"].fillna(theirs["country"]))
    frame = jaxroot.read(path)
    years = pd.Index(getattr(frame.index, "year", frame.index))
    frame = frame[years.isin(range(1980, 2012))]
    frame = frame.rename(columns=dict(zip(theirs["country"], theirs.index, strict=True)))
    frame = frame.loc[:, frame.columns.isin(theirs.index) & (frame.gt(0).sum() == 32)]
    if frame.empty:
        raise SystemExit(
            f"{path} has no country of the paper with positive values for all of 1980-2011; "
            "give yearly energy use per head in levels, by ISO3 code or country name."
        )
    ours, theirs = stars(frame), theirs.loc[frame.columns]
    note = "The paper's release of the data is not to hand, so this is a loose comparison."

    totals = published("unions_energy_totals")
    needed = totals["level"].map({0.10: 1, 0.05: 2, 0.01: 3})
    totals["ours"] = [
        (ours[test] >= n).sum() for test, n in zip(totals["test"], needed, strict=True)
    ]
    counts = f"Published: 180 countries. Ours: the {len(ours)} of them that the file has in full."
    yield Table("Energy use per head: rejections", totals, [counts, note])

    legible = theirs[list(TESTS)].dropna().astype(int)
    ours = ours.loc[legible.index]
    shown = (legible + ours).any(axis=1)
    cells = legible.map(lambda n: "*" * n or "-") + " / " + ours.map(lambda n: "*" * n or "-")
    cells.insert(0, "country", theirs["country"])
    theirs_single, ours_single = legible[SINGLES] > 0, ours[SINGLES] > 0
    summary = (
        f"Published / ours, for the {len(legible)} countries whose published row is legible; those "
        f"with no star are left out. {(legible == ours).to_numpy().mean():.0%} of the cells agree. "
        f"At 10% the single tests find {(theirs_single & ours_single).sum().sum()} of the "
        f"{theirs_single.sum().sum()} published rejections, and "
        f"{(~theirs_single & ours_single).sum().sum()} others."
    )
    yield Table("Energy use per head: stars", cells[shown], [summary, note])


def tables(settings: Settings) -> Iterator[Table]:
    """Table 1, the quoted figures and the power curves; with a data file, the star table too."""
    reps = settings.reps(NULL_REPS)
    note = f"{reps:,} walks of {NULL_LIMIT:,} steps."
    yield gap_table("Table 1: critical values, and the unions' scaling", constants(reps), note)

    reps, cells = settings.reps(POWER_REPS), published("unions_power")
    note = f"{reps:,} replications of {POWER_LIMIT:,} steps."
    fitting = pd.MultiIndex.from_frame(cells[["g2", "c"]]).map(_FITTING_C).to_numpy()
    odd = ~np.isnan(fitting)
    yield gap_table("Quoted powers", quoted_powers(cells[~odd], reps), note)
    yield gap_table("Quoted powers that do not reproduce", quoted_powers(cells[odd], reps), note)
    yield gap_table(
        "The same powers at other values of c",
        quoted_powers(cells.assign(c=fitting)[odd], reps),
        "These values were found by trial, so the agreement is not a replication.",
    )
    yield gap_table("Scaled variances under a neglected drift", variances(reps))
    yield from _curve_tables(settings)
    if settings.data:
        yield from _energy_tables(settings.data)
