"""What the simulations share. They use NumPy, which needs no compiling for each set of options.

A *cell* function picks a length and options at random, and gives each place that they have with
draws of its statistic. It gives nothing if they lie off the surface.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jaxroot.inference.procedure import Test
from jaxroot.inference.response import Place, on_surface

Sample = Iterator[tuple[Place, np.ndarray]]

_NUMBERS_AT_A_TIME = 200_000


def bound(function: Any, *width: int, **options: Any) -> Test:
    """The test of a public function, for a system of some width."""
    return replace(function._procedure.bind(**options), width=width)


def places_of(test: Test, length: int) -> list[Place]:
    """Its places, or none if it lies off the surface."""
    places = test.procedure.pvalues.response(test, length) if length >= test.min_length else []
    return list(places) if on_surface(places) else []


def log_uniform(rng: np.random.Generator, low: int, high: int) -> int:
    """A whole number from ``low`` to ``high``. The ends, which a polynomial needs, get extra."""
    share = (1 - np.cos(np.pi * rng.uniform())) / 2
    return round(low * (high / low) ** share)


def in_batches(draw: Callable[[int], np.ndarray], count: float, numbers: int) -> np.ndarray:
    """At least ``count`` draws along the last axis, in batches that stay in the cache."""
    batch = int(np.clip(_NUMBERS_AT_A_TIME // numbers, 1, count))
    return np.concatenate([draw(batch) for _ in range(0, int(count), batch)], axis=-1)


def lagged(x: np.ndarray, lags: int) -> np.ndarray:
    """``out[..., j, t] = x[..., lags + t - j]`` for ``j = 0..lags``, as a view."""
    return sliding_window_view(x, x.shape[-1] - lags, axis=-1)[..., ::-1, :]


def likeliest_order(lower: np.ndarray, leading: int, rows: int, price: float) -> np.ndarray:
    """By an information criterion, from the factor of (leading columns, lags, response)."""
    left = np.cumsum(lower[:, -1, ::-1] ** 2, axis=1)[:, ::-1][:, leading:]
    return np.argmin(rows * np.log(left) + price * np.arange(left.shape[1]), axis=1)
