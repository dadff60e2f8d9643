"""The size of the panel tests against their Gaussian nulls. No paper stands behind this table."""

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


def _rates(tests: dict[str, Any], process: PanelAR1, length: int, reps: int) -> Any:
    gaussian = {name: partial(test, inference="gaussian") for name, test in tests.items()}
    study = monte_carlo(gaussian, process, length=length, reps=reps)
    return study.to_frame().set_index("test")["rejection_rate"]


def tables(settings: Settings) -> Iterator[Table]:
    """Every test on the data for which that null is made."""
    rows, reps = [], settings.reps(REPS)
    for trend in ("c", "ct"):
        battery = {test.__name__: partial(test, trend=trend) for test in BATTERY}
        noise = {"hadri": partial(panel.hadri, trend=trend, bandwidth="long"), "cd": panel.cd}
        for count, length in SHAPES:
            walks = _rates(battery, PanelAR1(units=count), length, reps)
            others = _rates(noise, PanelAR1(0.0, units=count), length, reps)
            rows.append({"trend": trend, "N": count, "T": length, **walks, **others})
    note = (
        f"{reps:,} replications: a rate of 5% has a standard error of {(0.0475 / reps) ** 0.5:.4f}."
    )
    yield Table("Size at 5% on independent units", pd.DataFrame(rows), [note])
