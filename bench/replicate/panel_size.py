"""The size of the panel tests. No paper stands behind these tables: they measure our defaults."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from bench.replicate import Settings, monte_carlo
from jaxroot import panel
from jaxroot.processes import PanelAR1
from jaxroot.report.table import Table

REPS = 10_000
SHAPES = ((5, 25), (50, 25), (20, 100))
"""(N, T)"""
BATTERY = (panel.llc, panel.ips, panel.fisher, panel.breitung, panel.cips)


def _rates(tests: dict[str, Any], process: PanelAR1, length: int, reps: int, **more: Any) -> Any:
    study = monte_carlo(tests, process, length=length, reps=reps, **more)
    return study.to_frame().set_index("test")["rejection_rate"]


def _battery(**options: Any) -> dict[str, Any]:
    return {test.__name__: partial(test, **options) for test in BATTERY}


def _table(title: str, rows: list[dict[str, Any]], reps: int, note: str) -> Table:
    error = (
        f"{reps:,} replications: a rate of 5% has a standard error of {(0.0475 / reps) ** 0.5:.4f}."
    )
    return Table(title, pd.DataFrame(rows), [note, error])


def independent_units(reps: int) -> Table:
    """Every test at its defaults, on the data for which it is calibrated."""
    rows = []
    for trend in ("c", "ct"):
        for count, length in SHAPES:
            noise = {"hadri": partial(panel.hadri, trend=trend), "cd": panel.cd}
            walks = _rates(_battery(trend=trend), PanelAR1(units=count), length, reps)
            others = _rates(noise, PanelAR1(0.0, units=count), length, reps)
            rows.append({"trend": trend, "N": count, "T": length, **walks, **others})
    return _table("Size at 5% on independent units", rows, reps, "Default options and p-values.")


def other_units(reps: int) -> Table:
    """Serial correlation, and dependence between units."""
    designs = {
        "AR(0.4) differences": {"ar": (0.4,)},
        "correlation 0.5": {"ar": (0.0,), "correlation": 0.5},
    }
    rows = []
    for name, fields in designs.items():
        for inference in ("auto", "bootstrap"):
            tests = _battery(inference=inference)
            rates = _rates(tests, PanelAR1(units=10, **fields), 50, reps, warp_speed=True)
            rows.append({"shocks": name, "inference": inference, **rates})
    note = "N = 10, T = 50, a constant. Each bootstrap is at warp speed."
    return _table("Size at 5% on other random walks", rows, reps, note)


def hadri_under_autocorrelation(reps: int) -> Table:
    """Stationary AR(1) units, for which Hadri's null holds."""
    tests = {
        "plm": partial(panel.hadri, bandwidth=0, inference="asymptotic"),
        "auto": partial(panel.hadri, bandwidth="auto"),
        "long (default)": panel.hadri,
        "bootstrap": partial(panel.hadri, inference="bootstrap"),
    }
    rows = []
    for count, length in ((10, 50), (50, 50)):
        for phi in (0.0, 0.4, 0.8, 1.0):
            process = PanelAR1(phi, units=count, burn_in=50)
            rates = _rates(tests, process, length, reps, warp_speed=True)
            rows.append({"N": count, "T": length, "root": f"{phi:.1f}", **rates})
    return _table("Rejections of Hadri's test at 5%", rows, reps, "A constant. Root 1 gives power.")


def tables(settings: Settings) -> Iterator[Table]:
    """Hadri's test, then all tests on independent units, then on others."""
    for table in (hadri_under_autocorrelation, independent_units, other_units):
        yield table(settings.reps(REPS))
