"""The three statistics of the bounds test after its lag search, at both bounds."""

import itertools
from functools import partial

import numpy as np

import jaxroot
from bench.responses.common import Sample, bound, in_batches, lagged, log_uniform, places_of
from jaxroot.kernels.cointegration.subsets import every_ssr
from jaxroot.kernels.cointegration.systems import CASES
from jaxroot.methods.cointegration.bounds.nulls import (
    MOST_LAGS,
    MOST_ORDERS,
    MOST_REGRESSORS,
    places,
)

RULES = ("aic", "bic")


def _columns(levels: np.ndarray, most: int, terms: int) -> np.ndarray:
    """The terms, y's last level, x, the short run and the response, with zeros before the start."""
    reps, _, length = levels.shape
    changes = lagged(np.pad(np.diff(levels), ((0, 0), (0, 0), (most, 0))), most - 1)
    past = changes.reshape(reps, -1, length)
    powers = np.linspace(-1, 1, length) ** np.arange(terms)[:, None]
    fixed = np.broadcast_to(powers, (reps, terms, length))
    last = np.pad(levels[:, :1, :-1], ((0, 0), (0, 0), (1, 0)))
    return np.concatenate([fixed, last, levels[:, 1:], past[:, 1:], past[:, :1]], axis=1)


def refitted(levels: np.ndarray, orders: np.ndarray, most: int, terms: int) -> list[np.ndarray]:
    """F without and with the last term, minus t, and F_x, from (draws, series, dates)."""
    columns = _columns(levels, most, terms)
    (reps, series), size = orders.shape, columns.shape[1]
    inside = np.arange(columns.shape[2]) >= orders.max(axis=1)[:, None, None]
    used = np.ones((reps, size), bool)
    used[:, terms + series : -1] = (np.arange(most) < orders[..., None]).reshape(reps, -1)[:, 1:]
    turn = np.roll(np.arange(size - 1), -terms - series)
    design = (columns * inside * used[..., None])[:, [*turn, -1]]
    lower = np.linalg.cholesky(design @ design.mT + ~used[:, [*turn, -1], None] * np.eye(size))
    freedom = inside.sum(axis=(1, 2)) - used.sum(axis=1) + 1
    z = lower[:, -1, :-1] / lower[:, -1, -1:] * np.sqrt(freedom)[:, None]
    level = np.linalg.inv(lower[:, -1 - series : -1, -1 - series : -1])[:, :, 0]
    ratio = np.vecdot(z[:, -series:], level) / np.linalg.norm(level, axis=1)
    f, restricted, f_x = (np.mean(z[:, -n:] ** 2, axis=1) for n in series + np.array([0, 1, -1]))
    return [f, restricted, -ratio, f_x]


def searched(levels: np.ndarray, most: int, terms: int) -> list[np.ndarray]:
    """The orders that each of the ``RULES`` chooses."""
    common, series = _columns(levels, most, terms)[..., most:], levels.shape[1]
    sizes, rows = (most - 1, *[most] * (series - 1)), common.shape[2]
    counts = np.indices(np.add(sizes, 1)).reshape(series, -1).T
    rest = np.linalg.cholesky(common @ common.mT)[:, terms + series :, terms + series :]
    ssr = every_ssr(np.ascontiguousarray((rest @ rest.mT).T), sizes).T
    costs = (np.exp(price / rows * counts.sum(axis=1)) for price in (2, np.log(rows)))
    return [counts[np.argmin(ssr * cost, axis=1)] + (np.arange(series) == 0) for cost in costs]


def _statistics(
    rng: np.random.Generator, length: int, count: int, most: int, reps: int
) -> np.ndarray:
    """(bounds, terms, rules, statistics, draws)"""
    shocks, found = rng.standard_normal((reps, count + 1, length)), []
    for integrated, terms in itertools.product((False, True), range(3)):
        summed = np.arange(count + 1)[:, None] <= count * integrated
        levels = np.where(summed, shocks.cumsum(axis=2), shocks)
        found += [refitted(levels, orders, most, terms) for orders in searched(levels, most, terms)]
    return np.reshape(found, (2, 3, len(RULES), 4, reps))


def bounds_test(rng: np.random.Generator) -> Sample:
    """A cell. The default limit of the search is the commonest."""
    count = log_uniform(rng, 1, MOST_REGRESSORS)
    most = 4 if rng.uniform() < 0.25 else log_uniform(rng, 1, MOST_LAGS)
    columns = 2 + most + count * (most + 1)
    length = most + round(columns / (0.02 + 0.8 * (1 - np.cos(np.pi * rng.uniform())) / 2))
    orders = most * (most + 1) ** count
    widest = bound(jaxroot.bounds_test, count + 1, trend="ct", max_lags=most)
    if orders > MOST_ORDERS or not places_of(widest, length):
        return
    work = 40 + orders / 6 + columns * (length + 2 * columns) / 12
    draw = partial(_statistics, rng, length, count, most)
    drawn = in_batches(draw, max(300, 1e6 / work), max(length * columns, 2 * orders))
    for integrated, trend, rule in itertools.product((0, 1), CASES, RULES):
        test, (outside, inside) = (
            bound(jaxroot.bounds_test, count + 1, trend=trend, order=rule, max_lags=most),
            CASES[trend],
        )
        f, t, f_x = places(test, length, bool(integrated))
        own = drawn[integrated, outside + inside, RULES.index(rule)]
        yield from [(f, own[1])] if inside else [(f, own[0]), (t, own[2]), (f_x, own[3])]
