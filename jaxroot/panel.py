"""Unit root and cointegration tests on a panel as a whole. Start with `summary`.

Each takes a frame with a unit in each column, a long frame with ``unit=``, ``time=`` and
``value=``, or a Series with a (unit, time) MultiIndex.
"""

from jaxroot.methods.panel.cointegration import PanelCointegrationResult, pedroni, westerlund
from jaxroot.methods.panel.common_slope import HomogeneityResult, KaoResult, kao, slope_homogeneity
from jaxroot.methods.panel.comparison import PanelTable, compare
from jaxroot.methods.panel.dependent import cd, cips
from jaxroot.methods.panel.factors import PanicResult, panic
from jaxroot.methods.panel.independent import breitung, fisher, hadri, ips, llc
from jaxroot.methods.panel.mean_group import PanelLongRunResult, long_run
from jaxroot.methods.panel.overview import summary
from jaxroot.methods.panel.result import PanelResult, PanelSummary, SurResult
from jaxroot.methods.panel.sur import adf_sur, dfgls_sur

__all__ = [
    "HomogeneityResult",
    "KaoResult",
    "PanelCointegrationResult",
    "PanelLongRunResult",
    "PanelResult",
    "PanelSummary",
    "PanelTable",
    "PanicResult",
    "SurResult",
    "adf_sur",
    "breitung",
    "cd",
    "cips",
    "compare",
    "dfgls_sur",
    "fisher",
    "hadri",
    "ips",
    "kao",
    "llc",
    "long_run",
    "panic",
    "pedroni",
    "slope_homogeneity",
    "summary",
    "westerlund",
]
