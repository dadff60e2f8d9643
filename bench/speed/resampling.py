"""A Monte Carlo study and a sieve bootstrap, against loops of NumPy and tsecon."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import tsecon
from numpy.typing import NDArray
from scipy import signal
from statsmodels.tsa.stattools import acovf, levinson_durbin

import jaxroot
from bench.timing import Race, measure, walk_frame

LENGTH, STUDY_REPS, SERIES, RESAMPLES = 100, 100_000, 200, 999


def _check_close(ours: float, theirs: float, draws: int) -> None:
    """Two simulated rates from different generators agree to four standard errors."""
    if abs(ours - theirs) > 4 * np.sqrt(2 * ours * (1 - ours) / draws):
        raise AssertionError(f"The simulated answers disagree: {ours} and {theirs}.")


def _study_loop(reps: int) -> float:
    rng = np.random.default_rng(0)
    walks = (rng.normal(size=LENGTH).cumsum() for _ in range(reps))
    return float(np.mean([tsecon.adf(y)["p_value"] <= 0.05 for y in walks]))


def _sieve_loop(y: NDArray[np.float64]) -> float:
    rng, u = np.random.default_rng(0), np.diff(y) - np.diff(y).mean()
    box = np.ones(2 * (len(u) // 10 + 2) + 1)
    local = np.convolve(u**2, box, "same") / np.convolve(np.ones_like(u), box, "same")
    covariances = acovf(u / np.sqrt(local + 1e-3 * np.mean(u**2)), demean=False, nlag=12)
    by_order = levinson_durbin(covariances, 12, isacov=True)[3]
    variances = np.r_[covariances[0], by_order[1:]]
    order = min(12, 2 * int(np.argmin(np.log(variances) + 2 * np.arange(13) / len(u))))
    polynomial = np.r_[1, -levinson_durbin(covariances, order, isacov=True)[1]] if order else [1]
    residuals = signal.lfilter(polynomial, [1], u)
    residuals -= residuals.mean()
    observed, count = tsecon.adf(y)["statistic"], 0
    for _ in range(RESAMPLES):
        errors = signal.lfilter([1], polynomial, residuals[rng.integers(len(u), size=len(u))])
        count += tsecon.adf(np.r_[0, errors.cumsum()])["statistic"] <= observed
    return (1 + count) / (1 + RESAMPLES)


def races() -> Iterator[Race]:
    """The loops do a part of the work, and their times are scaled up."""
    test, process = {"ADF": partial(jaxroot.adf, inference="gaussian")}, jaxroot.processes.AR1()
    ours = measure(lambda: jaxroot.monte_carlo(test, process, length=LENGTH, reps=STUDY_REPS), 3)
    theirs = measure(lambda: _study_loop(5000), 3, STUDY_REPS / 5000)
    critical = -2.8615  # the loop reads MacKinnon's limit, so compare at its 5% point
    _check_close((ours.value.draws()["statistic"] <= critical).mean(), theirs.value, 5000)
    yield Race("ADF study, 100,000 x 100", "NumPy + tsecon", ours, theirs, 12, None)

    frame, sieve = walk_frame(LENGTH, SERIES), jaxroot.Bootstrap(RESAMPLES, "sieve")
    ours = measure(lambda: jaxroot.adf(frame, inference=sieve).to_frame(), 3)
    theirs = measure(lambda: [_sieve_loop(frame[i].to_numpy()) for i in range(5)], 3, SERIES / 5)
    for mine, other in zip(ours.value["pvalue"], theirs.value, strict=False):
        _check_close(mine, other, RESAMPLES)
    yield Race("sieve bootstrap, 200 x 999", "NumPy + tsecon", ours, theirs, 12, None)
