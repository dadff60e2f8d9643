"""How often our own verdicts are wrong ("size") and right ("power"), beside the plain rules."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

import jaxroot

Series = NDArray[np.float64]
Draw = Callable[[Series], Series]
"""From Gaussian noise, of (length, count), to as many series."""

_COUNT = 1000
_BEFORE = {
    jaxroot.compare: {"trend": "c", "clean": False, "inference": "gaussian"},
    jaxroot.integration_order: {"method": "dickey-pantula", "inference": "gaussian"},
    jaxroot.classify: {"clean": False, "inference": jaxroot.Bootstrap(39)},
}


def _walk(e: Series, drift: float = 0.0, root: float = 0.0) -> Series:
    return (signal.lfilter([1], [1, -root], e, axis=0) + drift).cumsum(axis=0)


def _line(e: Series, slope: float = 0.0, root: float = 0.0) -> Series:
    return signal.lfilter([1], [1, -root], e, axis=0) + slope * np.arange(len(e))[:, None]


def _seasonal(e: Series, draw: Draw = _walk, period: int = 12) -> Series:
    pattern = np.random.default_rng(period).normal(0, 3, (period, e.shape[1]))
    return draw(e) + pattern[np.arange(len(e)) % period]


def _spoilt(e: Series, by: float = -999.0, count: int = 1) -> Series:
    walks, dates = _walk(e), np.random.default_rng(count).integers(len(e), size=(count, e.shape[1]))
    walks[dates, np.arange(e.shape[1])] += by
    return walks


_CASES: dict[tuple[Callable[..., Any], str, Any], list[tuple[str, str, int, Draw]]] = {
    (jaxroot.compare, "verdict", "unit root"): [
        ("size", "noise around a line", 100, partial(_line, slope=0.3)),
        ("size", "root 0.8 around a line", 100, partial(_line, slope=0.1, root=0.8)),
        ("power", "a walk", 100, _walk),
    ],
    (jaxroot.compare, "verdict", "stationary"): [
        ("size", "a walk", 100, _walk),
        ("size", "a walk with a value of -999", 100, _spoilt),
        ("power", "noise around a line", 100, partial(_line, slope=0.3)),
    ],
    (jaxroot.integration_order, "order", 2): [
        ("size", "a drifting walk", 21, partial(_walk, drift=0.5)),
        ("size", "a walk with AR 0.5 changes", 21, partial(_walk, root=0.5)),
        ("size", "a walk with AR 0.8 changes", 100, partial(_walk, root=0.8)),
        ("size", "a walk with fixed seasons", 100, _seasonal),
        ("power", "two unit roots", 100, partial(_walk, root=1.0)),
    ],
    (jaxroot.integration_order, "order", 0): [
        ("size", "a walk with a value of -999", 100, _spoilt),
        ("power", "root 0.5", 100, partial(_line, root=0.5)),
        ("power", "noise with fixed seasons", 100, partial(_seasonal, draw=_line)),
    ],
    (jaxroot.classify, "verdict", "stationary"): [
        ("size", "a walk with a value of -999", 100, _spoilt),
        ("size", "a walk with two values off by 10", 100, partial(_spoilt, by=10.0, count=2)),
        ("size", "a walk with fixed seasons", 100, _seasonal),
        ("power", "noise with fixed seasons", 100, partial(_seasonal, draw=_line)),
    ],
}


def rows(scale: float = 1.0) -> Iterator[dict[str, Any]]:
    """The percent of series that get an answer, by default and by the plain rule."""
    count = max(10, round(scale * _COUNT))
    for (function, field, answer), cases in _CASES.items():
        for kind, name, length, draw in cases:
            data = draw(np.random.default_rng(length).normal(size=(length, count)))
            before, after = (
                100 * np.mean(getattr(function(data, **options), field) == answer)
                for options in (_BEFORE[function], {})
            )
            yield {
                "test": f"{function.__name__}: {f'order {answer}' if field == 'order' else answer}",
                "data": name,
                "length": length,
                "kind": kind,
                "before": before,
                "after": after,
                "count": count,
            }
