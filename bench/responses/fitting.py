"""From draws at many places to the polynomials of `jaxroot.inference.response`."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.special import ndtri

from jaxroot.inference.response import Place

_COEFFICIENTS = 6
_DEGREES = {2: 12, 3: 8, 4: 7}
"""The total degree of the location, by the number of coordinates. The rest need less."""


class Cell(NamedTuple):
    """The coefficients of the quantile function at one place, from ``count`` draws."""

    place: Place
    coefficients: np.ndarray
    count: int

    @classmethod
    def of(cls, place: Place, statistics: np.ndarray) -> "Cell":
        """Regress the ordered draws on Hermite's polynomials of their normal scores."""
        ordered = np.sort(place.straightened(statistics.ravel()))
        scores = ndtri((np.arange(len(ordered)) + 5 / 8) / (len(ordered) + 1 / 4))
        basis = hermevander(scores, _COEFFICIENTS - 1)
        location, scale, *shape = np.linalg.solve(basis.T @ basis, basis.T @ ordered)
        log_scale = np.log(scale) + 1 / (4 * len(ordered))  # which takes out the logarithm's bias
        return cls(place, np.array([location, log_scale, *np.divide(shape, scale)]), len(ordered))


def _shrunk(design: np.ndarray, values: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """Ridge regression on rows with unit noise, with the penalties that are the likeliest.

    A term's prior variance falls geometrically with its degree in each coordinate.
    """
    gram, products = design.T @ design, design.T @ values
    powers = np.column_stack([np.ones(len(degrees)), degrees])

    def posterior(rates: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        prior = np.exp(powers @ rates / 2)
        factor = cho_factor(np.eye(len(gram)) + prior * gram * prior[:, None])
        covariance = cho_solve(factor, np.eye(len(gram)))
        volume = 2 * np.log(np.diagonal(factor[0])).sum()
        return prior, covariance @ (prior * products), np.diagonal(covariance), volume

    def deviance(rates: np.ndarray) -> tuple[float, np.ndarray]:
        prior, mean, variance, volume = posterior(rates)
        misfit = np.sum((values - design @ (prior * mean)) ** 2) + mean @ mean
        return misfit + volume, (1 - mean**2 - variance) @ powers

    start, bounds = np.full(len(powers.T), -3.0), [(-20, 5)] + [(-12, 0)] * len(degrees.T)
    best = minimize(deviance, start, jac=True, bounds=bounds, options={"ftol": 1e-4})
    prior, mean, *_ = posterior(best.x)
    return prior * mean


def _polynomial(
    points: np.ndarray, values: np.ndarray, errors: np.ndarray, degree: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The degrees and weights of products of Chebyshev's polynomials, and the fitted values."""
    every = itertools.product(range(degree + 1), repeat=points.shape[1])
    degrees = np.array([term for term in every if sum(term) <= degree])
    design = np.cos(np.arccos(2 * points - 1)[:, None] * degrees).prod(axis=2)
    mean = np.average(values, weights=errors**-2)
    weights = _shrunk(design / errors[:, None], (values - mean) / errors, degrees)
    weights[0] += mean
    return degrees, weights, design @ weights


def _sheet(cells: list[Cell]) -> tuple[np.ndarray, np.ndarray]:
    """The weights, and each coefficient's mean squared residual in standard errors."""
    points = np.array([cell.place.point for cell in cells])
    values = np.array([cell.coefficients for cell in cells]).T
    counts, most = np.array([cell.count for cell in cells]), _DEGREES[points.shape[1]]
    weights = np.zeros((most + 1,) * points.shape[1] + (_COEFFICIENTS,), np.float32)
    misfits, fitted = np.zeros(_COEFFICIENTS), np.zeros_like(values)
    for which in reversed(range(_COEFFICIENTS)):  # the error of the location needs the scale
        unit = np.exp(fitted[1]) if which == 0 else 1
        errors = unit / np.sqrt(counts * math.factorial(which + 1))
        errors *= np.sqrt(1 + which**4 / counts)  # few draws say still less of the shape
        degree = (most, most - 2, 4, 3, 3, 3)[which]
        degrees, own, fitted[which] = _polynomial(points, values[which], errors, degree)
        weights[(*degrees.T, which)] = own
        misfits[which] = np.mean(((values[which] - fitted[which]) / errors) ** 2)
    return weights, misfits


def fit(cells: Iterable[Cell]) -> dict[str, np.ndarray]:
    """The weights of every sheet. It prints how well they fit: near 1, only noise is left."""
    by_sheet, sheets = defaultdict(list), {}
    for cell in cells:
        by_sheet[cell.place.sheet].append(cell)
    for name, own in sorted(by_sheet.items()):
        sheets[name], misfits = _sheet(own)
        print(
            f"{name:28}{len(own):6,} cells{sum(c.count for c in own):11,} draws", misfits.round(2)
        )
    return sheets
