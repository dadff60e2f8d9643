"""Lopez (2004), An improved panel unit root test using GLS-detrending."""

import functools
from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

import jaxroot
from bench.replicate import Settings, gap_table, monte_carlo, published, rate_error
from jaxroot import panel
from jaxroot.processes import PanelAR1
from jaxroot.report.table import Table

REPS = 5000
BURN_IN = 50
GROUPS = {
    "EC": "BEL DEU DNK ESP FRA GBR IRL ITA NLD PRT",
    "Euro": "AUT BEL DEU ESP FIN FRA IRL ITA NLD PRT",
    "G10": "BEL CAN CHE DEU FRA GBR ITA JPN NLD SWE",
    "G6": "CAN DEU FRA GBR ITA JPN",
}


def as_in_the_paper(test: str, trend: str) -> Any:
    """No lags, and the first step that reproduces her size tables."""
    return functools.partial(getattr(panel, test), trend=trend, lags=0, first_step="pooled")


def _gap_error(cells: pd.DataFrame, reps: int) -> pd.Series:
    """Her rates rest on simulated critical values too, which ours include in ``std_error``."""
    binomial = rate_error(cells["published"], cells["ours"], REPS, reps)
    return np.maximum(binomial, cells["std_error"] * np.sqrt(1 + reps / REPS))


def size_tables(reps: int) -> Iterator[Table]:
    """Equally correlated random walks, read against critical values for independent ones."""
    figures, frames = published("lopez_size"), []
    for count, cells in figures.groupby("N"):
        study = monte_carlo(
            {trend: as_in_the_paper("dfgls_sur", trend) for trend in ("c", "ct")},
            PanelAR1(units=count),
            length=cells["T"].unique(),
            grid={"correlation": cells["omega"].unique()},
            size_adjusted={"correlation": 0.0},
            reps=reps,
        )
        frames.append(study.to_frame().assign(N=count))
    names = {"test": "trend", "length": "T", "correlation": "omega", "rejection_rate": "ours"}
    cells = figures.rename(columns={"size": "published"}).merge(
        pd.concat(frames).rename(columns=names)
    )
    cells["error"] = _gap_error(cells, reps)
    for trend, part in cells.drop(columns="std_error").groupby("trend"):
        mean = (part["ours"] - part["published"]).abs().mean()
        title = f"Size of DF-GLS-SUR at 5% under equal correlation, trend={trend!r}"
        yield gap_table(title, part.drop(columns="trend"), f"Mean absolute gap {mean:.3f}.")


def _roots(text: str, count: int) -> tuple[float, ...]:
    """From ``0.95`` or ``3x1.00 2x0.99``."""
    groups = [part.split("x") if "x" in part else (count, part) for part in text.split()]
    return tuple(float(root) for times, root in groups for _ in range(int(times)))


@functools.cache
def _power(
    test: str, trend: str, roots: tuple[float, ...], length: int, reps: int, burn_in: int
) -> tuple[float, float]:
    study = monte_carlo(
        as_in_the_paper(test, trend),
        PanelAR1(roots, burn_in=burn_in),
        length=length,
        size_adjusted={"phi": (1.0,) * len(roots)},
        reps=reps,
    )
    return tuple(study.to_frame().loc[0, ["rejection_rate", "std_error"]])


def power_bound(roots: tuple[float, ...], length: int, reps: int) -> float:
    """The power of the likelihood ratio test that knows the roots, the variance and the start."""

    def likelihood_ratio(y: Array) -> Array:
        before = jnp.pad(y[:-1], ((1, 0), (0, 0)))
        return jnp.sum((y - jnp.array(roots) * before) ** 2 - (y - before) ** 2)

    study = monte_carlo(
        jaxroot.Procedure(likelihood_ratio, data="panel"),
        PanelAR1(roots),
        length=length,
        size_adjusted={"phi": (1.0,) * len(roots)},
        reps=reps,
    )
    return study.to_frame().loc[0, "rejection_rate"]


def power_tables(reps: int) -> Iterator[Table]:
    """The powers quoted in her text. She states no starting value."""
    rows = []
    for cell in published("lopez_power").itertuples(index=False):
        design = (cell.test, cell.trend, _roots(cell.rho, cell.N), cell.T, reps)
        row = dict(zip(("test", "trend", "N", "T", "rho", "published"), cell, strict=True))
        row["ours"], row["std_error"] = _power(*design, BURN_IN)
        if (cell.test, cell.trend) == ("dfgls_sur", "c"):
            row |= {"from zero": _power(*design, 0)[0], "bound": power_bound(*design[2:])}
        rows.append(row)
    cells = pd.DataFrame(rows)
    cells = cells.assign(error=_gap_error(cells, reps)).drop(columns="std_error")
    constant, burnt = cells["bound"].notna(), f"Ours: {BURN_IN} dates are discarded first."
    yield gap_table(
        "Size-adjusted power of DF-GLS-SUR with a constant",
        cells[constant].drop(columns=["test", "trend"]),
        burnt,
        "From zero: none are. Bound: no test has more power from zero.",
    )
    others = cells[~constant].drop(columns=["from zero", "bound"])
    yield gap_table("Size-adjusted power of ADF-SUR, and with a trend", others, burnt)

    gains = published("lopez_power_gain").rename(columns={"power_gain": "published"})
    ends = np.array(
        [
            [
                _power(test, trend, (root,) * count, length, reps, BURN_IN)
                for count, length, root in (designs[:3], designs[3:6])
            ]
            for test, trend, *designs in gains.itertuples(index=False)
        ]
    )
    gains["ours"] = ends[:, 1, 0] - ends[:, 0, 0]
    gains["error"] = np.sqrt((ends[:, :, 1] ** 2).sum(axis=1) * (1 + reps / REPS))
    yield gap_table("Gains in power from one design to another", gains, burnt)


def mixed_panels(reps: int) -> Table:
    """How power grows with the number of stationary units. She publishes no such table."""
    count, shares = 10, (1, 2, 4, 6, 8, 10)
    tests = {
        "DF-GLS-SUR": as_in_the_paper("dfgls_sur", "c"),
        "ADF-SUR": as_in_the_paper("adf_sur", "c"),
    }
    study = monte_carlo(
        tests | {"IPS": functools.partial(panel.ips, lags=0)},
        PanelAR1(units=count, burn_in=BURN_IN),
        length=50,
        grid={"phi": [(0.9,) * k + (1.0,) * (count - k) for k in shares]},
        size_adjusted={"phi": (1.0,) * count},
        reps=reps,
    )
    rates = {
        test: part["rejection_rate"].to_numpy()
        for test, part in study.to_frame().groupby("test", sort=False)
    }
    note = f"{count} units of 50 dates, with a constant. The other units are random walks."
    return Table(
        "Size-adjusted power in mixed panels",
        pd.DataFrame({"units with root 0.9": shares} | rates),
        [note],
    )


def purchasing_power_parity(settings: Settings) -> Table:
    """Her application, on annual data from the Penn World Table in place of her own."""
    rates, rows = jaxroot.datasets.load("exchange_rates").loc[1973:], []
    options = {"max_lags": 4, "inference": jaxroot.Bootstrap(settings.reps(REPS), "gaussian")}
    for name, members in {"All": " ".join(rates), **GROUPS}.items():
        group = rates[members.split()]
        gls, ols = panel.dfgls_sur(group, **options), panel.adf_sur(group, **options)
        rows.append(
            {"panel": name, "N": group.shape[1], "DF-GLS-SUR": gls.statistic, "p-value": gls.pvalue}
            | {"root": gls.root, "half-life": gls.half_life}
            | {"ADF-SUR": ols.statistic, "ADF p-value": ols.pvalue, "ADF half-life": ols.half_life}
        )
    note = (
        "Real dollar exchange rates, 1973 to 2017; a constant, at most 4 lags; half-lives in years."
    )
    return Table("Purchasing power parity", pd.DataFrame(rows), [note])


def tables(settings: Settings) -> Iterator[Table]:
    """Size, power and the application."""
    reps = settings.reps(REPS)
    yield from size_tables(reps)
    yield from power_tables(reps)
    yield mixed_panels(reps)
    yield purchasing_power_parity(settings)
