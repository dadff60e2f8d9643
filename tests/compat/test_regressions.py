"""The regression objects are those of the originals."""

import pickle

import numpy as np
import pandas as pd
import pytest
from arch import unitroot
from statsmodels.tsa import stattools

import jaxroot
from jaxroot.compat import arch, statsmodels
from tests.support import walks

Y = jaxroot.datasets.load("macro")["unemp"].to_numpy()


def assert_same(found, expected):
    assert type(found) is type(expected)
    assert found.model.exog_names == expected.model.exog_names
    assert found.cov_type == expected.cov_type
    for name in ("params", "bse", "resid", "aic"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), 1e-7, 1e-10)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("ADF", {"trend": "ctt"}),
        ("ADF", {"trend": "n", "lags": 0}),
        ("DFGLS", {}),
        ("DFGLS", {"trend": "ct", "lags": 2}),
        ("PhillipsPerron", {"trend": "ct"}),
    ],
)
def test_the_regression_is_that_of_arch(name, options):
    test = getattr(arch, name)(Y, **options)
    assert_same(test.regression, getattr(unitroot, name)(Y, **options).regression)
    assert test.regression is test.regression


@pytest.mark.parametrize(
    "options", [{}, {"regression": "ctt", "autolag": None}, {"regression": "n", "maxlag": 0}]
)
def test_the_store_holds_the_regressions_of_statsmodels(options):
    found, expected = (
        module.adfuller(Y, regresults=True, result_object=True, **options).resstore
        for module in (statsmodels, stattools)
    )
    found = pickle.loads(pickle.dumps(found))
    assert_same(found.resols, expected.resols)
    assert found.resols.tvalues[0] == pytest.approx(found.adfstat)
    searches = [getattr(store, "autolag_results", {}) for store in (found, expected)]
    assert list(searches[0]) == list(searches[1])
    for size, fit in searches[0].items():
        assert_same(fit, searches[1][size])
    assert "adfstat" in repr(found)
    assert "resols" not in repr(found)


def test_a_batch_has_a_regression_for_each_series_with_an_answer():
    frame = pd.DataFrame(walks(80, 3), columns=["whole", "late", "flat"]).assign(flat=1.0)
    frame.loc[:19, "late"] = np.nan
    with pytest.warns(jaxroot.SeriesWarning):
        fits = arch.ADF(frame).regression
    for name in ("whole", "late"):
        assert_same(fits[name], unitroot.ADF(frame[name].dropna()).regression)
    assert fits["flat"] is None


def test_a_later_change_to_the_data_does_not_reach_the_regression():
    y = Y.copy()
    test, store = arch.ADF(y), statsmodels.adfuller(y, store=True)[-1]
    y[:100] = 0
    assert test.regression.tvalues.iloc[0] == pytest.approx(test.stat)
    assert store.resols.tvalues[0] == pytest.approx(store.adfstat)
