"""The SADF and GSADF tests."""

import math
from typing import Any, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.procedure import Hypothesis, Shape
from jaxroot.kernels.explosive.statistics import explosive_length
from jaxroot.methods.explosive.nulls import pvalues, scheme
from jaxroot.methods.explosive.result import BubbleResult
from jaxroot.pipeline.declaration import Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers

_BOTH: dict[str, Any] = {
    "null": Hypothesis(
        "unit root",
        "an explosive root on some stretch",
        1,
        "The first and last date are those of the window with the largest t ratio.",
        ("no explosive stretch found", "explosive stretch"),
    ),
    "side": "right",
    "invariant": ("scale", "sign", "level"),
    "min_length": from_options(explosive_length),
    "scheme": scheme,
    "shape": Shape(workload=lambda test, size: 1 + test.options["lags"] // 2),
    "result": BubbleResult,
}

SADF = Declaration[BubbleResult](
    kernels.sadf,
    name="SADF",
    pvalues=pvalues(breadth=lambda windows: math.log(windows), cost=lambda length: length / 400),
    reference=papers.PHILLIPS_WU_YU,
    **_BOTH,
)
GSADF = Declaration[BubbleResult](
    kernels.gsadf,
    name="GSADF",
    pvalues=pvalues(breadth=lambda windows: windows - 1, cost=lambda length: (length / 240) ** 2),
    reference=papers.PHILLIPS_SHI_YU,
    **_BOTH,
)


@declared(SADF)
def sadf(
    data: Data, *, lags: int = 0, min_window: int | None = None, **shared: Unpack[Shared]
) -> BubbleResult:
    """The test of Phillips, Wu and Yu (2011) for one bubble. Large values reject.

    The statistic is the largest ADF t ratio over the windows that start at the first date. It can
    miss a bubble that follows another, which `gsadf` finds. Null: a unit root throughout.

    Parameters
    ----------
    lags
        The number of lagged differences in every window.
    min_window
        The observations in the smallest window; default ``floor(0.01 T + 1.8 sqrt(T))``.
    """
    return answer(SADF, locals())


@declared(GSADF)
def gsadf(
    data: Data, *, lags: int = 0, min_window: int | None = None, **shared: Unpack[Shared]
) -> BubbleResult:
    """The test of Phillips, Shi and Yu (2015) for bubbles. Large values reject.

    The statistic is the largest ADF t ratio over all windows. Null: a unit root throughout. The
    result adds ``sequence``, ``critical_sequence()``, ``episodes()`` and a ``plot()`` of them.

    The default p-values and episodes allow for a drift, a moving variance and correlated changes.

    Parameters
    ----------
    lags
        The number of lagged differences in every window.
    min_window
        The observations in the smallest window; default ``floor(0.01 T + 1.8 sqrt(T))``.

    Examples
    --------
    >>> import jaxroot
    >>> import numpy as np
    >>> prices = 0.03 * np.random.default_rng(0).normal(size=100).cumsum()
    >>> prices[40:60] += 0.06 * (1.17 ** np.arange(20) - 1)
    >>> result = jaxroot.gsadf(prices)
    >>> result.reject(0.05), result.episodes()["peak"].tolist()
    (True, [59])
    """
    return answer(GSADF, locals())
