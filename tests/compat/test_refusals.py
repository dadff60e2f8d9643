"""A script's ``except`` clauses and warning filters work as they did with the original."""

import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from arch import unitroot
from arch.utility import exceptions
from statsmodels.tools import sm_exceptions
from statsmodels.tsa import stattools

from jaxroot.compat import arch, statsmodels
from tests.support import walks

Y, X = walks(100, 2).T


def both(name):
    """The original and its drop-in."""
    modules = (unitroot, arch) if hasattr(arch, name) else (stattools, statsmodels)
    return [getattr(module, name) for module in modules]


def spoilt(value):
    return np.where(np.arange(100) == 50, value, Y)


@pytest.mark.parametrize(
    ("name", "y", "options"),
    [
        ("ADF", np.ones(100), {}),
        ("ADF", Y, {"max_lags": 60}),
        ("DFGLS", Y, {"lags": 60}),
        ("KPSS", np.arange(100.0), {"trend": "ct"}),
        ("PhillipsPerron", Y[:2], {}),
        ("VarianceRatio", [], {}),
        ("ZivotAndrews", Y[:0], {}),
    ],
)
def test_an_infeasible_test_raises_the_class_of_arch(name, y, options):
    for function in both(name):
        with pytest.raises(exceptions.InfeasibleTestException) as caught:
            function(y, **options)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, arch.InfeasibleTestException)
        assert isinstance(error, exceptions.InfeasibleTestException)
        assert str(error) == str(caught.value)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize(("name", "first"), [("adfuller", ()), ("coint", (X,))])
def test_bad_values_raise_the_class_of_statsmodels(name, first, value):
    for function in both(name):
        with pytest.raises(sm_exceptions.MissingDataError) as caught:
            function(*first, spoilt(value))
    assert isinstance(caught.value, ValueError)
    assert "position 50" in str(caught.value)


def test_other_refusals_are_not_called_missing_data():
    with pytest.raises(ValueError, match="constant") as caught:
        statsmodels.adfuller(np.ones(100))
    assert not isinstance(caught.value, sm_exceptions.MissingDataError)


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("ADF", {"trend": None}, TypeError),
        ("ADF", {"trend": "x"}, ValueError),
        ("DFGLS", {"method": 1}, TypeError),
        ("KPSS", {"lags": 2.5}, TypeError),
        ("KPSS", {"lags": -2}, ValueError),
        ("PhillipsPerron", {"lags": True}, TypeError),
        ("VarianceRatio", {"lags": None}, TypeError),
        ("VarianceRatio", {"robust": "no"}, TypeError),
        ("VarianceRatio", {"overlap": 2}, ValueError),
        ("ZivotAndrews", {"trim": "0.1"}, TypeError),
        ("adfuller", {"maxlag": "2"}, TypeError),
        ("adfuller", {"autolag": False}, TypeError),
        ("kpss", {"regression": 1}, TypeError),
        ("zivot_andrews", {"trim": None}, TypeError),
    ],
)
def test_a_bad_option_raises_the_same_class_and_is_named(name, options, kind):
    for function in both(name):
        with pytest.raises(kind, match=next(iter(options))) as caught:
            function(Y, **options)
    assert isinstance(caught.value, ValueError)
    assert isinstance(caught.value, TypeError) == (kind is TypeError)


@pytest.mark.parametrize("y", [None, ["a", "b"] * 50, Y + 1j])
def test_data_that_are_not_numbers_are_a_type_error_in_arch(y):
    for function in both("ADF"):
        with pytest.raises(TypeError):
            function(y)


@pytest.mark.parametrize(
    ("name", "y", "options"),
    [
        ("KPSS", Y[None], {}),
        ("KPSS", Y[:, None, None], {"lags": np.uint8(3)}),
        ("VarianceRatio", Y, {"robust": 0, "debiased": np.True_}),
        ("ZivotAndrews", Y, {"trim": Fraction(3, 20), "lags": 0}),
    ],
)
def test_other_spellings_give_the_same_statistic(name, y, options):
    expected, found = (function(y, **options).stat for function in both(name))
    assert isinstance(found, float)
    assert found == pytest.approx(expected)


def test_a_filter_on_the_warning_of_arch_applies():
    with pytest.warns(exceptions.InvalidLengthWarning, match="block of 4") as seen:
        assert arch.VarianceRatio(Y, 4, overlap=False).nobs == 97
    assert issubclass(seen[0].category, UserWarning)
    assert seen[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", exceptions.InvalidLengthWarning)
        arch.VarianceRatio(Y, 4, overlap=False)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_coint_answers_an_exact_relation_as_statsmodels_does(trend):
    found = []
    for function in both("coint"):
        with pytest.warns(sm_exceptions.CollinearityWarning):
            found.append(np.hstack(function(3 + 2 * X, X, trend)))
    np.testing.assert_allclose(*found)
    assert found[1][0] == -np.inf


def test_coint_warns_of_a_nearly_exact_relation_and_keeps_its_statistic():
    with pytest.warns(sm_exceptions.CollinearityWarning):
        found = statsmodels.coint(X + 1e-5 * Y, X)
    assert found.coint_t == pytest.approx(stattools.coint(Y, X)[0], abs=1e-6)
    with warnings.catch_warnings(action="error"):
        statsmodels.coint(X + 0.01 * Y, X)


@pytest.mark.parametrize(
    ("y", "x", "trend"),
    [(np.arange(100.0) / 7, X, "ct"), (Y, np.column_stack([X, X]), "c"), (Y[:2], X[:2], "c")],
)
def test_other_exact_fits_are_not_called_cointegration(y, x, trend):
    with pytest.raises(ValueError, match=r"perfect fit|too short"):
        statsmodels.coint(y, x, trend)


@pytest.mark.parametrize(
    ("name", "y", "options", "remedy"),
    [
        ("adfuller", spoilt(np.nan), {}, "fill it in, or drop the rows"),
        ("ADF", spoilt(np.nan), {}, "fill it in, or drop the rows"),
        ("adfuller", Y, {"maxlag": 60}, "^maxlag=60 .* is 48"),
        ("adfuller", Y, {"maxlag": 60, "autolag": None}, "at most 48 lags"),
        ("ADF", Y, {"max_lags": 60}, "^max_lags=60 .* is 48"),
    ],
)
def test_a_remedy_names_no_keyword_that_the_drop_in_lacks(name, y, options, remedy):
    with pytest.raises(ValueError, match=remedy):
        both(name)[1](y, **options)


def test_a_list_of_series_is_to_be_transposed():
    with pytest.warns(UserWarning, match="transpose the data"):
        statsmodels.adfuller([Y, X])
