"""Where the p-values of the seasonal tests come from: each statistic's own simulated null."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.pivot import Floats, Outputs, Pivot
from jaxroot.inference.procedure import NullDistribution, PValues, Test
from jaxroot.inference.response import Place
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.kernels.seasonal.roots import OCSB_MAX_LAGS, hegy_max_lags
from jaxroot.kernels.seasonal.stability import default_bandwidth
from jaxroot.processes.resampling import SCHEMES, Scheme
from jaxroot.processes.seasonal import Seasonally, SeasonalWalks, StableSeasons

USUAL_PERIODS = (4, 7, 12, 24, 52)
FORECAST_HEGY: dict[str, Any] = {"trend": "ct", "seasonal": False, "max_lags": 3}
"""The options with which ``nsdiffs`` of R's forecast applies HEGY."""

_LAG_STEPS_MATTER_TO = 8
_FEW_CYCLES = 8
_LONGEST_FITTED, _MANY_SPARE = 170, 300


class Frequencies(Pivot):
    """The joint statistic, which is the headline, and then each individual one."""

    fields: tuple[str, ...] = ("statistic", "individual")
    every = True

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        xp: Any = outputs["statistic"].__array_namespace__()
        return xp.concat([outputs["statistic"][None], outputs["individual"].T])


@dataclass(frozen=True)
class HegyFrequencies(Frequencies):
    """Then ``f_all``. The t ratios have their signs turned, so that large values always reject."""

    period: int
    fields = ("statistic", "individual", "f_all")

    @property
    def signs(self) -> Floats:
        """Of the candidates, against the statistics."""
        pairs, pi = [1] * ((self.period - 1) // 2), [-1] * (1 - self.period % 2)
        return np.array([1, -1, *pairs, *pi, 1], np.float32)

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        xp: Any = outputs["statistic"].__array_namespace__()
        every = xp.concat([super().candidates(outputs, constants), outputs["f_all"][None]])
        return every * self.signs[:, None]


def _settled(test: Test) -> int:
    """The length from which the null of a regression moves too little to matter."""
    return max(1000, 60 * test.options["period"], 20 * test.min_length)


def _thinning(test: Test, length: int) -> int:
    if test.options["period"] > 100:  # where the work of a draw grows as its cube
        return 25
    return 5 if test.options["period"] <= 12 and length <= 500 else 10


def _ever_wider(test: Test, first: int, last: int) -> Iterator[int]:
    """Lengths whose distances grow with the degrees of freedom, on which a short null turns."""
    length = first
    while length < last:
        yield length
        spare = length - test.min_length
        length += max(1, spare // (4 if spare < 5 * test.options["period"] else 1))
    yield last


def _shortest_tabulated(test: Test) -> int:
    """A long cycle with hardly a row to spare is rare, and is left to be simulated on demand."""
    period = test.options["period"]
    return test.min_length + (period // 2 if period > 12 else 0)


def _sides_of_steps(rule: Callable[[int], object], lengths: range) -> list[int]:
    return [
        n for pair in itertools.pairwise(lengths) if rule(pair[0]) != rule(pair[1]) for n in pair
    ]


def _hegy_steps(test: Test, length: int) -> int:
    if not isinstance(test.options["lags"], str) or test.options["max_lags"] is not None:
        return 0
    return min(hegy_max_lags(test.options["period"], length), _LAG_STEPS_MATTER_TO)


def _regression_knots(test: Test) -> list[int]:
    first = _shortest_tabulated(test)
    lengths = range(first, 7 * test.options["period"] + 1)
    steps = _sides_of_steps(lambda n: test.procedure.pvalues.steps(test, n), lengths)
    return [*steps, *_ever_wider(test, first, _settled(test))]


def _bandwidth(test: Test, length: int) -> int:
    follows = test.options["bandwidth"] is None
    return default_bandwidth(test.options["period"], length) * follows


def _stability_steps(test: Test, length: int) -> object:
    """The joint statistic's law is narrow: each step of the bandwidth, and each cycle, moves it."""
    if length <= _FEW_CYCLES * test.options["period"]:
        return length
    return _bandwidth(test, length), int(math.log(length, 1.1))


def _stability_knots(test: Test) -> list[int]:
    """Both sides of those steps, the ends of the first cycles, and enough lengths between them."""
    period, first = test.options["period"], _shortest_tabulated(test)
    last = 1000 if period <= 12 else 21 * period if period <= 24 else 5 * period + 10
    knots = {first, last, *_sides_of_steps(lambda n: _bandwidth(test, n), range(first, last + 1))}
    knots |= set(range(3 * period, min(last, _FEW_CYCLES * period), period))
    for shorter, longer in itertools.pairwise(sorted(knots)):
        cycles = shorter / period
        ratio = 1.05 if cycles < _FEW_CYCLES else 1.1 if cycles < 4 * _FEW_CYCLES else 1.4
        count = math.ceil(math.log(longer / shorter, ratio))
        knots |= set(np.rint(np.geomspace(shorter, longer, count + 1)).astype(int).tolist())
    return list(knots)


def _by_period(period: int, shortest: int, longest: int = _LONGEST_FITTED) -> float:
    """A coordinate for the period. A statistic of all frequencies narrows as its root."""
    return (period**-0.5 - longest**-0.5) / (shortest**-0.5 - longest**-0.5)


def _hegy_lags(test: Test, length: int) -> tuple[str, tuple[float, ...]] | None:
    """The sheet for a lag option, and the coordinates that the length and the lags have on it."""
    lags, most, period = (test.options[name] for name in ("lags", "max_lags", "period"))
    spare = length - test.having(lags=0).min_length
    if lags == "aic" and most is None:
        # From seven cycles on, the limit of the search stays at one cycle.
        if hegy_max_lags(period, length) < _LAG_STEPS_MATTER_TO:
            return None
        share = 7 * period / length
        return ("long", (share,)) if share <= 1 else ("short", (share - 1,))
    if isinstance(lags, str):
        # With many rows to spare, a search that stays short is as good as none.
        stays_short = 2.5 * spare >= length if lags == "bic" else spare >= 50 * most
        if not (stays_short and spare >= _MANY_SPARE):
            return None
        lags = 0
    if lags > period or spare < 12:
        return None
    return "fixed", ((1 - spare / length) / 0.8, lags / spare / 0.25)


def _hegy_response(test: Test, length: int) -> list[Place]:
    """All pairs of frequencies share one law."""
    if (found := _hegy_lags(test, length)) is None:
        return []
    (rule, shares), (period, seasonal) = found, (test.options[x] for x in ("period", "seasonal"))
    point = (_by_period(period, 12), trend_terms(test.options["trend"]) / 2, *shares)

    def place(name: str, *scale: float) -> Place:
        return Place(f"{name} {rule}{' seasonal' * seasonal}", point, *scale)

    # An F ratio of all frequencies tends to the mean square of a Dickey-Fuller t ratio.
    joint = 1 / 3, (3.06 if seasonal else 1.14) ** (1 / 3), period**-0.5
    pairs, pi = [place("pair", 1 / 3)] * ((period - 1) // 2), [place("pi")] * (1 - period % 2)
    return [place("joint", *joint), place("zero"), *pairs, *pi, place("all", *joint)]


def _ocsb_response(test: Test, length: int) -> list[Place]:
    """A few lags in a long series are as good as none."""
    period, seasonal, lags = (test.options[name] for name in ("period", "seasonal", "lags"))
    most = (test.options["max_lags"] or OCSB_MAX_LAGS) if isinstance(lags, str) else lags
    if length - test.min_length < 100 * max(1, most):
        return []
    point = (_by_period(period, 8, 366), 3 * period / length)
    return [Place("seasonal" if seasonal else "plain", point, centre=-(period**0.5) * seasonal)]


def _confirmation(test: Test) -> Confirmation:
    """The work of a resample of HEGY grows as the cube of the period, so a long one gets fewer."""
    return replace(_CONFIRMED, reps=128) if test.options["period"] > 100 else _CONFIRMED


def _schemes(unit_root: bool) -> list[Scheme]:
    own = SeasonalWalks() if unit_root else StableSeasons()
    return [own, *(Seasonally(scheme, unit_root) for scheme in SCHEMES.values())]


def _stability_null(test: Test) -> NullDistribution | None:
    """White noise hardly ever calls for the previous value, so the null without it serves."""
    return Calibrated(test.having(lag1=False)) if test.options["lag1"] == "auto" else None


_CONFIRMED = Confirmation(scheme=SeasonalWalks.name)
_DEFAULTS = [{"period": period} for period in USUAL_PERIODS]
_REGRESSION: dict[str, Any] = {
    "gaussian": lambda test: CalibratedUpTo(_settled(test)),
    "schemes": _schemes(unit_root=True),
    "knots": _regression_knots,
    "thinning": _thinning,
}

HEGY_PVALUES = PValues(
    pivot=lambda test: HegyFrequencies(test.options["period"]),
    auto=_confirmation,
    steps=_hegy_steps,
    response=_hegy_response,
    tables=[*_DEFAULTS, *({"period": period, **FORECAST_HEGY} for period in (4, 7, 12))],
    **_REGRESSION,
)
OCSB_PVALUES = PValues(auto=_CONFIRMED, tables=_DEFAULTS, response=_ocsb_response, **_REGRESSION)
CANOVA_HANSEN_PVALUES = PValues(
    pivot=lambda test: Frequencies(),
    schemes=_schemes(unit_root=False),
    gaussian=_stability_null,
    auto=_CONFIRMED,
    steps=_stability_steps,
    tables=[{**options, "lag1": False} for options in _DEFAULTS],
    knots=_stability_knots,
    thinning=_thinning,
)
