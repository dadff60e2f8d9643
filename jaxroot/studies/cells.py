"""What a study keeps of one test under one design."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from jaxroot.inference.pivot import Floats, Side
from jaxroot.inference.procedure import UNIT_ROOT, Test
from jaxroot.processes.autoregressive import AR1
from jaxroot.studies.design import Point, null_holds


class Setting(NamedTuple):
    """What the tables and the plot must know of a cell besides its labels."""

    side: Side
    is_null: bool
    trend: str | None
    """That of a test of a unit root in one series."""
    c: float | None
    """T times the distance of an `AR1` from a unit root."""
    is_plain: bool
    """Whether it is the Gaussian `AR1` for which the power envelope holds."""

    @classmethod
    def of(cls, test: Test, point: Point) -> "Setting":
        """That of a test at a point of the design."""
        process, trend, c, is_plain = point.process, None, None, False
        if test.hypothesis == UNIT_ROOT and not test.width:
            trend = test.options.get("trend", "ct" if test.ignored_terms > 1 else "c")
        if isinstance(process, AR1):
            c = process.c + point.length * (process.phi - 1)
            is_plain = process == AR1(process.phi, c=process.c, scale=process.scale)
        return cls(test.side, null_holds(process, test), trend, c, is_plain)


@dataclass(frozen=True)
class Cell:
    """The statistic and the p-value of every replication."""

    labels: Mapping[str, Any]
    statistic: Floats
    pvalue: Floats
    smallest: float
    setting: Setting
