"""Where the nulls of the tests on a regression's residuals lie on their response surfaces."""

import math

from jaxroot.inference.procedure import Test
from jaxroot.inference.response import Place
from jaxroot.kernels.blocks.bandwidth import rule_of_length
from jaxroot.kernels.blocks.lags import default_max_lags
from jaxroot.kernels.blocks.trends import trend_terms

_MOST_SERIES, _SHORTEST = 16, 40


def _place(test: Test, length: int, sheet: str, reach: float, power: float = 1) -> list[Place]:
    """``reach`` is the number of lags, the limit of their search, or the bandwidth."""
    (count,), terms = test.width, trend_terms(test.options["trend"])
    shares = (count + terms) / length / 0.3, reach / length / 0.26
    point = (math.log(count / 2, _MOST_SERIES / 2), terms / 3, *shares)
    return [Place(sheet, point, power)] if length >= _SHORTEST else []


def lag_response(test: Test, length: int) -> list[Place]:
    """That of Engle-Granger."""
    lags, most = test.options["lags"], test.options["max_lags"]
    if not isinstance(lags, str):
        return _place(test, length, "fixed", lags)
    most = default_max_lags(length) if most is None else most
    if not most:
        return _place(test, length, "fixed", 0)
    return _place(test, length, lags, most) if lags in ("aic", "bic") else []


def bandwidth_response(test: Test, length: int) -> list[Place]:
    """That of Phillips-Ouliaris."""
    kind, bandwidth = test.options["kind"], test.options["bandwidth"]
    if bandwidth == "auto":
        return []
    rule = rule_of_length(bandwidth)
    reach = rule(length) if rule else bandwidth
    return _place(test, length, kind, reach, 1 if kind == "tau" else 1 / 3)
