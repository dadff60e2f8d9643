"""Response surfaces, which stand in for the simulations that would take long."""

import itertools

import numpy as np
import pytest

import jaxroot
from bench.responses.check import rejections
from bench.responses.common import bound, places_of
from jaxroot.inference import shipped
from jaxroot.inference.calibration import reps_at
from jaxroot.inference.evidence import CRITICAL_LEVELS, LEVELS
from jaxroot.inference.mackinnon import critical_values_2010
from jaxroot.inference.response import fitted_summary
from jaxroot.inference.simulation import Draws
from tests.support import assert_rate

PLAIN = {"drift": False, "seasons": None}
LIKE_DRAWS = 5_000
"""A surface must be as good as so many draws, the fewest that a simulation on demand makes."""


def fitted(test, length):
    places = places_of(test, length)
    assert places, (test.options, test.width, length)
    return fitted_summary(test.procedure.key, test.side, places).quantiles


def usual():
    trends, lengths = ("n", "rc", "c", "crt", "ct"), (150, 400, 2500, 25_000)
    for count, trend, lags, length in itertools.product((1, 2, 7, 15), trends, (0, 1, 4), lengths):
        yield bound(jaxroot.johansen, count, trend=trend, lags=lags, **PLAIN), length
    for count, length in itertools.product((2, 5, 15), lengths):
        yield bound(jaxroot.johansen, count, lags=2, drift=True, seasons=12), length
        yield bound(jaxroot.phillips_ouliaris, count, trend="ct"), length
        for lags in ("aic", "bic", 0, 12):
            yield bound(jaxroot.engle_granger, count, lags=lags), length
    for period, length in itertools.product((48, 96, 168), (672, 1000, 1344, 2500)):
        for trend, lags in itertools.product(("c", "ct"), ("aic", 0, 24)):
            yield bound(jaxroot.hegy, period=period, trend=trend, lags=lags), length
        yield bound(jaxroot.ocsb, period=period), length
    for function, lags in itertools.product((jaxroot.sadf, jaxroot.gsadf), (1, 4)):
        yield from ((bound(function, lags=lags), length) for length in (100, 500, 2500))


def test_the_usual_options_lie_on_a_surface_whose_quantiles_rise():
    for test, length in usual():
        assert (np.diff(fitted(test, length)) > 0).all()


def test_johansen_on_seven_series_simulates_no_null(monkeypatch):
    monkeypatch.setattr(Draws, "at", None)
    data = np.random.default_rng(105).normal(size=(400, 7)).cumsum(0)
    result = jaxroot.johansen(data, inference="gaussian")
    assert result.rank == 0
    assert "response surface" in result.source


@pytest.mark.parametrize("trend", ["c", "ct", "ctt"])
def test_engle_granger_has_the_critical_values_of_mackinnon(trend):
    for count, length in itertools.product((2, 3, 6, 12), (60, 200, 2000)):
        (quantiles,) = fitted(bound(jaxroot.engle_granger, count, trend=trend, lags=0), length)
        published = critical_values_2010(trend, count, np.array([length - 1]))[:, 0]
        for level, value in zip(CRITICAL_LEVELS, published, strict=True):
            assert_rate(np.interp(value, quantiles, LEVELS), level, LIKE_DRAWS)


@pytest.mark.parametrize(
    "test",
    [
        *(bound(jaxroot.johansen, count, lags=1, **PLAIN) for count in (1, 2, 5)),
        bound(jaxroot.engle_granger, 2, trend="ct"),
        bound(jaxroot.phillips_ouliaris, 2),
        *(bound(jaxroot.hegy, period=period) for period in (24, 52)),
        bound(jaxroot.ocsb, period=52),
    ],
    ids=shipped.file_name,
)
def test_a_surface_agrees_with_the_tables_that_the_kernel_made(test):
    table = {n: null for n, null in shipped.read_table(test).items() if places_of(test, n)}
    assert table
    for length, null in table.items():
        critical = fitted(test, length)[:, np.searchsorted(LEVELS, 0.05)]
        rates = [np.interp(*pair, LEVELS) for pair in zip(critical, null.quantiles, strict=True)]
        for rate in (rates[0], np.mean(rates)):
            assert_rate(rate, 0.05, LIKE_DRAWS, other_reps=reps_at(test, shipped.DESIGN, length))


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("test", "length"),
    [
        (bound(jaxroot.johansen, 7, trend="crt", lags=2, drift=False, seasons=4), 70),
        (bound(jaxroot.hegy, period=16, trend="ct", lags=3), 90),
        (bound(jaxroot.gsadf, lags=1), 150),
    ],
    ids=["johansen", "hegy", "gsadf"],
)
def test_a_surface_has_the_size_of_a_direct_simulation(test, length):
    for rates in rejections(test, length, 10_000):
        for rate, level in zip(rates, CRITICAL_LEVELS, strict=True):
            assert_rate(rate, level, 10_000, other_reps=LIKE_DRAWS)


def test_a_short_search_by_aic_is_not_read_as_if_it_took_no_lags():
    """At 100 points that would reject 6.6% of Gaussian walks."""
    test = bound(jaxroot.johansen, 3, lags="aic", drift=False, seasons=None)
    assert not places_of(test, 100)
    assert places_of(test, 400)
