"""An option or a test that does not apply is never passed over in silence."""

import warnings
from functools import partial

import pytest

import jaxroot
from jaxroot import panel
from tests.support import walks

Y, X = walks(60, 10)[:, :5], walks(60, 10)[:, 5:]


@pytest.mark.parametrize(
    ("call", "option"),
    [
        pytest.param(
            partial(jaxroot.bounds_test, Y[:, 0], X[:, 0], order=(1, 1)),
            "max_lags",
            marks=pytest.mark.exhaustive,
        ),
        (partial(panel.fisher, Y), "bandwidth"),
        (partial(panel.fisher, Y, test="pp"), "lags"),
        (partial(panel.long_run, Y, X, method="mean-group", slope=1), "leads"),
    ],
)
def test_an_ignored_option_is_named_and_changes_nothing(call, option):
    with warnings.catch_warnings(action="error"):
        plain = call(inference="asymptotic")
    with pytest.warns(UserWarning, match=f"has no use for {option}"):
        result = call(inference="asymptotic", **{option: 2})
    assert result.to_csv() == plain.to_csv()


@pytest.mark.parametrize(
    "test", [panel.ips, panel.kao, jaxroot.johansen, jaxroot.nyblom_harvey, jaxroot.engle_granger]
)
@pytest.mark.parametrize("diff", [None, [0, 1]])
def test_compare_refuses_a_test_of_several_series(test, diff):
    with pytest.raises(ValueError, match=r"one by one.*jaxroot\.panel\.compare"):
        jaxroot.compare(Y, [jaxroot.adf, test], diff=diff)


def test_compare_takes_a_test_of_each_series_on_given_regressors():
    test = partial(jaxroot.engle_granger, x=X[:, 0], inference="asymptotic")
    assert jaxroot.compare(Y, [test])["Engle-Granger"].to_csv() == test(Y).to_csv()
    with pytest.raises(ValueError, match="one by one"):
        jaxroot.compare(Y, [partial(panel.kao, x=X)])


@pytest.mark.parametrize(
    ("name", "hint"),
    [("ADFF", "'ADFF'; did you mean adf"), ("zzz", r"use adf, .* zivot_andrews\.")],
)
def test_an_unknown_test_gets_a_hint_in_any_case_or_else_the_whole_list(name, hint):
    with pytest.raises(ValueError, match=hint):
        jaxroot.compare(Y, name)
