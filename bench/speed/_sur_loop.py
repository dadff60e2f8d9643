"""The DF-GLS-SUR bootstrap in plain NumPy, one draw after another. A constant, lags by MAIC."""

import numpy as np

_BURN_IN = 50


def _fit(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = np.linalg.lstsq(x, y)[0]
    return weights, y - x @ weights


def _equation(x: np.ndarray, lags: int, first: int) -> tuple[np.ndarray, np.ndarray]:
    """The level and the lagged differences, and the difference."""
    d = np.diff(x)
    return np.column_stack([x[first:-1], *(d[first - j : -j] for j in range(1, lags + 1))]), d[
        first:
    ]


def _maic(x: np.ndarray, max_lags: int) -> int:
    columns, d = _equation(x, max_lags, max_lags)
    criteria = []
    for k in range(max_lags + 1):
        weights, u = _fit(columns[:, : k + 1], d)
        variance = u @ u / len(u)
        tau = weights[0] ** 2 * (columns[:, 0] @ columns[:, 0]) / variance
        criteria.append(np.log(variance) + 2 * (tau + k) / len(u))
    return int(np.argmin(criteria))


def statistic(y: np.ndarray, max_lags: int) -> tuple[float, list[int]]:
    """The statistic and the lags. The stacked system is not formed here either."""
    root, count = 1 - 7 / len(y), y.shape[1]
    z = np.r_[1, np.full(len(y) - 1, 1 - root)]
    x = y - z @ np.vstack([y[0], y[1:] - root * y[:-1]]) / (z @ z)
    lags = [_maic(unit, max_lags) for unit in x.T]
    equations = [_equation(unit, k, max(lags)) for unit, k in zip(x.T, lags, strict=True)]
    u = np.array([_fit(*equation)[1] for equation in equations])
    precision = np.linalg.inv(u @ u.T / u.shape[1])
    columns = np.hstack([own for own, _ in equations])
    owner = np.repeat(range(count), np.add(lags, 1))
    is_level = np.diff(owner, prepend=-1) > 0
    shared = np.column_stack([is_level, np.eye(len(owner))[:, ~is_level]])
    normal = shared.T @ (columns.T @ columns * precision[np.ix_(owner, owner)]) @ shared
    right = (columns.T * (precision @ np.array([d for _, d in equations]))[owner]).sum(axis=1)
    inverse = np.linalg.inv(normal)
    return float(inverse[0] @ shared.T @ right / np.sqrt(inverse[0, 0])), lags


def bootstrap(y: np.ndarray, max_lags: int, reps: int) -> tuple[float, float]:
    """The statistic and its p-value."""
    observed, lags = statistic(y, max_lags)
    (length, count), first = y.shape, max(lags)
    weights, residuals = np.zeros((first, count)), []
    for j, k in enumerate(lags):
        columns, d = _equation(y[:, j], k, first)
        weights[:k, j], u = _fit(columns[:, 1:], d)
        residuals.append(u)
    mixing = np.linalg.cholesky(np.inner(residuals, residuals) / (length - 1 - first))
    rng, below = np.random.default_rng(0), 0
    for _ in range(reps):
        d = rng.normal(size=(first + _BURN_IN + length, count)) @ mixing.T
        d[:first] = 0
        for t in range(first, len(d)):
            d[t] += (weights[::-1] * d[t - first : t]).sum(axis=0)
        below += statistic(d[-length:].cumsum(axis=0), max_lags)[0] <= observed
    return observed, (1 + below) / (1 + reps)
