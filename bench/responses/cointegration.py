"""Johansen's statistics, and those of a regression's residuals, on Gaussian walks."""

from functools import partial

import numpy as np

import jaxroot
from bench.responses.common import (
    Sample,
    bound,
    in_batches,
    lagged,
    likeliest_order,
    log_uniform,
    places_of,
)
from jaxroot.kernels.blocks.lags import default_max_lags
from jaxroot.kernels.blocks.series import schwert_long
from jaxroot.kernels.blocks.trends import TRENDS, trend_terms
from jaxroot.kernels.cointegration.systems import CASES

_CASES = [*((trend, False) for trend in CASES), ("c", True), ("ct", True)]


def _partialled(moments: np.ndarray, count: int) -> np.ndarray:
    """The moments of the later variables, once they are regressed on the first ``count``."""
    if not count:
        return moments
    lower = np.linalg.cholesky(moments)[:, count:, count:]
    return lower @ lower.mT


def _johansen(
    rng: np.random.Generator, length: int, count: int, lags: int, seasons: int, reps: int
) -> np.ndarray:
    """(cases, kinds, draws). All cases share the draws and their moments."""
    shocks, rows = rng.standard_normal((reps, count, length)), length - 1 - lags
    changes, dates = lagged(shocks[..., 1:], lags), np.arange(rows)
    dummies = (dates % seasons == np.arange(seasons - 1)[:, None]) - 1 / seasons
    powers = np.linspace(-1, 1, rows) ** np.arange(3)[:, None]
    fixed = np.broadcast_to(np.vstack([dummies, powers]), (reps, seasons + 2, rows))
    past, levels = changes[:, :, 1:].reshape(reps, -1, rows), shocks.cumsum(axis=2)[..., lags:-1]
    variables = np.concatenate([past, fixed, levels, changes[:, :, 0]], axis=1)
    moments = _partialled(variables @ variables.mT, count * lags + seasons - 1)
    found = []
    for outside in range(3):
        # The changes are made orthonormal, and then the factor holds their correlations.
        whitening = np.linalg.inv(np.linalg.cholesky(moments[:, -count:, -count:]))
        white, first = moments.copy(), 3 - outside
        white[:, -count:] = whitening @ white[:, -count:]
        white[:, :, -count:] = white[:, :, -count:] @ whitening.mT
        for place, (trend, drift) in enumerate(_CASES):
            if CASES[trend][0] == outside:
                term = [0] * (CASES[trend][1] or drift)
                used = np.array([*term, *range(first + drift, first + 2 * count)])
                shared = np.linalg.cholesky(white[:, used[:, None], used])[:, -count:, :-count]
                each = -rows * np.log1p(-np.linalg.eigvalsh(shared @ shared.mT))
                found.append((place, [each.sum(axis=1), each[:, -1]]))
        moments = moments[:, 1:, 1:] - moments[:, 1:, :1] * moments[:, :1, 1:] / moments[:, :1, :1]
    return np.array([both for _, both in sorted(found, key=lambda pair: pair[0])])


def johansen(rng: np.random.Generator) -> Sample:
    """A cell. Few lags and no seasons are the commonest."""
    count = 1 if rng.uniform() < 0.12 else log_uniform(rng, 2, 20)
    lags = int(rng.choice([0, 1, 2, log_uniform(rng, 3, 24)], p=[0.2, 0.25, 0.15, 0.4]))
    seasons = int(rng.choice([1, 4, 7, 12, 24, 52], p=[0.6, 0.08, 0.05, 0.12, 0.08, 0.07]))
    free = max(2 * count + 8, round(2 * count / rng.uniform(0.12, 0.93) ** (2 + (count < 4))))
    length = free + (count + 1) * lags + seasons + 2
    options = {"lags": lags, "seasons": seasons if seasons > 1 else None}
    tests = [bound(jaxroot.johansen, count, trend=t, drift=d, **options) for t, d in _CASES]
    places = [places_of(test, length) for test in tests]
    columns = count * (lags + 2) + seasons + 2
    work = 15 + 1.3 * count**2 + length * (count + columns / 5 + columns**2 / 400) / 60
    if any(places) and work < 1500:
        draw = partial(_johansen, rng, length, count, lags, seasons)
        drawn = in_batches(draw, max(200, 150_000 / work), length * columns)
        for own, both in zip(places, drawn, strict=True):
            yield from zip(own, both, strict=False)


def _residuals(
    rng: np.random.Generator, length: int, count: int, terms: int, reps: int
) -> np.ndarray:
    walks = rng.standard_normal((reps, count, length)).cumsum(axis=2)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, length), terms))[0]
    walks -= walks @ basis @ basis.T
    return (np.linalg.inv(walks @ walks.mT)[:, :1] @ walks)[:, 0]


def _dickey_fuller_factor(x: np.ndarray, lags: int, level_first: bool) -> np.ndarray:
    changes, level = lagged(np.diff(x), lags), x[:, None, lags:-1]
    regressors = [level, changes[:, 1:]] if level_first else [changes[:, 1:], level]
    columns = np.concatenate([*regressors, changes[:, :1]], axis=1)
    return np.linalg.cholesky(columns @ columns.mT)


def _t_ratios(x: np.ndarray, orders: np.ndarray) -> np.ndarray:
    ratios = np.empty(len(x))
    for lags in np.unique(orders).tolist():
        last = _dickey_fuller_factor(x[orders == lags], lags, level_first=False)[:, -1]
        ratios[orders == lags] = last[:, -2] / last[:, -1] * np.sqrt(x.shape[1] - 2 - 2 * lags)
    return ratios


def _relation(rng: np.random.Generator) -> tuple[int, str, int]:
    """A number of series, a trend and a length."""
    trend = str(rng.choice(list(TRENDS), p=[0.15, 0.4, 0.3, 0.15]))
    return log_uniform(rng, 2, 16), trend, log_uniform(rng, 40, 1200)


def engle_granger(rng: np.random.Generator) -> Sample:
    """A cell, with fixed lags and with two searches."""
    count, trend, length = _relation(rng)
    lags = log_uniform(rng, 1, min(length // 4, 30) + 1) - 1
    most = default_max_lags(length) if rng.uniform() < 0.6 else max(1, lags)
    rules = [{"lags": lags}, *({"lags": rule, "max_lags": most} for rule in ("aic", "bic"))]
    places = [
        places_of(bound(jaxroot.engle_granger, count, trend=trend, **o), length) for o in rules
    ]

    def draw(reps: int) -> np.ndarray:
        x, rows = _residuals(rng, length, count, trend_terms(trend), reps), length - 1 - most
        lower = _dickey_fuller_factor(x, most, level_first=True)
        chosen = [likeliest_order(lower, 1, rows, price) for price in (2, np.log(rows))]
        return np.array([_t_ratios(x, orders) for orders in (np.full(reps, lags), *chosen)])

    if all(places):
        work = length * (count + 2 + (most + lags) / 4)
        drawn = in_batches(draw, max(200, 6e6 / work), length * (count + most))
        yield from ((place, own) for (place,), own in zip(places, drawn, strict=True))


def phillips_ouliaris(rng: np.random.Generator) -> Sample:
    """A cell, with both kinds."""
    count, trend, length = _relation(rng)
    width = schwert_long(length) if rng.uniform() < 0.5 else log_uniform(rng, 1, length // 4) - 1
    test = bound(jaxroot.phillips_ouliaris, count, trend=trend, bandwidth=width)
    places = [places_of(test.having(kind=kind), length) for kind in ("tau", "rho")]

    def draw(reps: int) -> np.ndarray:
        x = _residuals(rng, length, count, trend_terms(trend), reps)
        level, change = x[:, :-1], np.diff(x)
        squares = np.vecdot(level, level)
        slope = np.vecdot(level, change) / squares
        shocks = change - slope[:, None] * level
        sums = np.pad(shocks, ((0, 0), (width + 1, width))).cumsum(axis=1)
        moving = sums[:, width + 1 :] - sums[:, : -width - 1]
        long_run = np.vecdot(moving, moving) / (width + 1)
        net = slope - (long_run - np.vecdot(shocks, shocks)) / (2 * squares)
        return np.array([net * np.sqrt(squares / long_run * length), net * length])

    if all(places):
        drawn = in_batches(draw, max(200, 4e6 / length / (count + 1)), length * count)
        yield from ((place, own) for (place,), own in zip(places, drawn, strict=True))
