"""The robust tests in plain NumPy: one loop for each filter, one least squares for each order."""

import numpy as np
from scipy import linalg, signal


def most_lags(length):
    return min(int(np.ceil(12 * (length / 100) ** 0.25)), (length - 5) // 3)


def whiten(v, theta):
    """The innovations of a moving average, and their variances."""
    out, q = np.array(v, float), np.full(len(v), 1 + theta**2)
    for t in range(1, len(v)):
        q[t] -= theta**2 / q[t - 1]
        out[t] -= theta * out[t - 1] / q[t - 1]
    return out, q


def remove_trend(y, terms, cbar=None):
    basis = np.vander(np.arange(len(y), dtype=float), terms)
    quasi = [1] if cbar is None else [1, -1 - cbar / len(y)]
    left, right = (signal.lfilter(quasi, [1], a, axis=0) for a in (basis, y))
    return y - basis @ np.linalg.lstsq(left, right)[0]


def local_scale(d, reach):
    local = [np.mean(d[max(0, t - reach) : t + reach + 1] ** 2) for t in range(len(d))]
    return np.sqrt(np.array(local) + 0.001 * np.mean(d**2))


def regress(u, lags, *others):
    """The residuals and coefficients of u on other columns, and then on its lags."""
    columns = [*others, *(np.r_[np.zeros(j), u[:-j]] for j in range(1, lags + 1))]
    design = np.reshape(columns, (-1, len(u))).T
    fitted = np.linalg.lstsq(design, u)[0]
    return u - design @ fitted, fitted


def orders(theta, length):
    return range(1 + (most_lags(length) if theta == 0 else 2))


def members(y, floor=None):
    n, floor = len(y) - 1, floor or 2 / np.sqrt(len(y))
    scale, found = local_scale(np.diff(remove_trend(y, 2)), n // 5 + 2), []
    for removal in ((1,), (1, -7), (2,), (2, -13.5)):
        z, criteria = remove_trend(y, *removal), []
        for theta in [*(floor ** (np.arange(5) / 4) - 1), 0.4]:
            (u, q), (x, _) = whiten(np.diff(z), theta), whiten(z[:-1], theta)
            u, x = u / scale / np.sqrt(q), x / scale / np.sqrt(q)
            for p in orders(theta, len(y)):
                null, (free, fitted) = regress(u, p)[0], regress(u, p, x)
                sums = [null @ null, free @ free if fitted[0] < 0 else null @ null]
                cost = np.log(q).sum() + 2 * p * np.log(np.log(n)) + 2 * (theta != 0)
                criteria.append(n * np.log(sums) + cost)
        found.append(-np.sqrt(np.subtract(*np.min(criteria, axis=0))))
    return np.array(found)


def _yule_walker(v, order):
    covariances = np.correlate(v, v, "full")[len(v) - 1 :][: order + 1]
    weights = linalg.solve_toeplitz(covariances[:-1], covariances[1:]) if order else np.zeros(0)
    return weights, covariances[0] - weights @ covariances[1:]


def null_model(y, floor=None):
    """The moving average coefficient, the weights, the residuals, and whether there is a trend."""
    n, floor, d = len(y) - 1, floor or 2 / np.sqrt(len(y)), np.diff(remove_trend(y, 2))
    steady, fits = d / local_scale(d, n // 10 + 2), []
    for theta in [*(floor ** (np.arange(9) / 8) - 1), 0.2, 0.4, 0.6]:
        v, q = whiten(steady, theta)
        for p in orders(theta, len(y)):
            cost = np.log(q).sum() + p * np.log(n) + 2 * (theta != 0)
            variance = _yule_walker(v / np.sqrt(q), p)[1]
            fits.append((n * np.log(variance) + cost, theta, p, v / np.sqrt(q)))
    _, theta, p, v = min(fits, key=lambda fit: fit[0])
    weights = _yule_walker(v, p if theta else min(2 * p, most_lags(len(y))))[0]
    residuals = whiten(signal.lfilter(np.r_[1, -weights], [1], d), theta)[0]
    slope = np.polyfit(np.arange(len(y)), y, 1)[0]
    ratio = n * (slope * (1 - weights.sum()) / (1 + theta)) ** 2 / np.mean(residuals**2)
    return theta, weights, residuals, ratio > np.log(n)


def prewhitened(z):
    """The statistic of a detrended series, with the residuals and coefficients behind it."""
    length, n = len(z), len(z) - 1
    fits = [regress(np.diff(z), p, z[:-1]) for p in range(most_lags(length) + 1)]
    r, fitted = min(fits, key=lambda fit: n * np.log(fit[0] @ fit[0]) + 2 * len(fit[1]))
    reversion = max(-fitted[0], length**-0.5)
    return np.sum(np.cumsum(z) ** 2) * reversion**2 / (length**2 * (r @ r) / n), r, fitted


def bounded_sieve(y, terms):
    """The weights of the lagged levels before any shrinking, and the residuals."""
    _, residuals, (slope, *on_steps) = prewhitened(remove_trend(y, terms))
    root = 1 + slope
    root += (1 + 3 * root if terms == 1 else 2 + 4 * root) / len(y)
    weights = np.r_[on_steps, 0] - np.r_[0, on_steps]
    weights[0] += min(root, 1 - len(y) ** -0.5)
    return weights, residuals
