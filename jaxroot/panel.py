"""Unit root tests on a panel as a whole. Start with `summary`.

Each takes a frame with a unit in each column, a long frame with ``unit=``, ``time=`` and
``value=``, or a Series with a (unit, time) MultiIndex.
"""

from jaxroot.api.panels.battery import breitung, fisher, hadri, ips, llc
from jaxroot.api.panels.dependent import adf_sur, cd, cips, dfgls_sur
from jaxroot.api.panels.overview import summary
from jaxroot.report.panel import PanelResult, PanelSummary, SurResult

__all__ = [
    "PanelResult",
    "PanelSummary",
    "SurResult",
    "adf_sur",
    "breitung",
    "cd",
    "cips",
    "dfgls_sur",
    "fisher",
    "hadri",
    "ips",
    "llc",
    "summary",
]
