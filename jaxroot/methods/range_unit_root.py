"""The range unit root test."""

from typing import Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.pivot import Discrete
from jaxroot.inference.procedure import PValues
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.running_range import RECORDS_LENGTH
from jaxroot.pipeline.declaration import Declaration, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result

RANGE_UNIT_ROOT = Declaration[Result](
    kernels.range_unit_root,
    name="Range unit root",
    reference=papers.APARICIO_ESCRIBANO_SIPOLS,
    invariant=("scale", "sign", "level"),
    min_length=RECORDS_LENGTH,
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=lambda test: SimulatedLimit(),
        pivot=lambda test: Discrete(),
        tables=[{}],
    ),
)


@declared(RANGE_UNIT_ROOT)
def range_unit_root(data: Data, **shared: Unpack[Shared]) -> Result:
    """The range unit root test. Null: a unit root without drift. Small values reject.

    The statistic counts the dates at which the series is above or below all its earlier values,
    over the root of the length (Aparicio, Escribano and Sipols 2006), as in statsmodels. A
    random walk keeps setting records, and a stationary series soon stops.

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.range_unit_root(jaxroot.datasets.load("macro")["unemp"]).reject(0.05)
    True
    """
    return answer(RANGE_UNIT_ROOT, locals())
