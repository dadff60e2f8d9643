import inspect
import warnings

import numpy as np
import pytest
from statsmodels.tsa import stattools as theirs

import jaxroot
from jaxroot.compat import statsmodels as ours
from tests.support import walks

MACRO = jaxroot.datasets.load("macro")
RAGGED = MACRO.assign(**{f"short{n}": MACRO["infl"][-n:] for n in (16, 21, 30)})


def peer(name, *args, **options):
    with warnings.catch_warnings(action="ignore"):
        return getattr(theirs, name)(*args, **options)


def pick(value, name):
    """One series out of a value of a batch."""
    return {k: v[name] for k, v in value.items()} if isinstance(value, dict) else value[name]


@pytest.mark.parametrize("name", ["adfuller", "kpss", "zivot_andrews", "coint"])
def test_arguments_and_defaults_are_the_same(name):
    def arguments(module):
        parameters = inspect.signature(getattr(module, name)).parameters.values()
        return [(p.name, p.default, p.kind) for p in parameters if p.name != "result_object"]

    assert arguments(ours) == arguments(theirs)


@pytest.mark.parametrize(
    "options",
    [{}, {"regression": "CT", "autolag": "t-stat"}, {"regression": "ctt", "autolag": None}],
)
def test_adfuller_returns_the_same_tuple(options):
    batch = ours.adfuller(RAGGED, **options)
    for name, y in RAGGED.items():
        for value, expected in zip(batch, peer("adfuller", y.dropna(), **options), strict=True):
            assert pick(value, name) == pytest.approx(expected, abs=1e-8) or expected == 1


def test_one_series_gives_plain_numbers_in_every_shape(w):
    found = ours.adfuller(w[:, None])
    assert [type(value) for value in found] == [float, float, int, int, dict, float]
    *_, critical, store = ours.adfuller(list(w), store=True)
    assert (critical, store.maxlag, store.icbest) == (found[4], 15, found[5])
    result = ours.adfuller(w, result_object=True)
    assert (*result, result.lags, result[-1]) == (*found[:3], found[1])


@pytest.mark.parametrize("options", [{}, {"regression": "ct", "nlags": "legacy"}])
def test_kpss_is_the_same_but_for_an_unclipped_p_value(options):
    statistic, pvalue, lags, critical = ours.kpss(MACRO, **options)
    for name, y in MACRO.items():
        expected = peer("kpss", y, **options)
        assert (statistic[name], lags[name]) == (pytest.approx(expected[0]), expected[2])
        assert list(critical.items()) == list(expected[3].items())
        assert np.clip(pvalue[name], 0.01, 0.1) == pytest.approx(expected[1], abs=0.006)
    assert pvalue.min() < 0.01


def test_zivot_andrews_keeps_the_lag_and_the_position_of_statsmodels():
    options = {"regression": "t", "autolag": None, "maxlag": 0}
    statistic, _, critical, lags, position = ours.zivot_andrews(MACRO, **options)
    for name, y in MACRO.items():
        expected = peer("zivot_andrews", y, **options)
        assert statistic[name] == pytest.approx(expected[0], abs=1e-8)
        assert (lags[name], position[name]) == expected[3:]
    assert critical["5%"].iloc[0] == pytest.approx(expected[2]["5%"], abs=0.05)


def test_coint_returns_the_same_tuple():
    x = MACRO[["realgdp", "m1"]]
    y = RAGGED.drop(columns=[*x, "short16"])
    batch = ours.coint(y, x, autolag="BIC")
    for name, values in y.items():
        expected = peer("coint", values.dropna(), x[values.notna()], autolag="BIC")
        assert [batch[0][name], batch[1][name]] == pytest.approx(expected[:2], abs=1e-8)
        np.testing.assert_allclose(batch.critical_values.loc[name], expected[2])
    assert ours.coint(y["cpi"], x, autolag="BIC").critical_values.shape == (3,)


@pytest.mark.exhaustive
def test_coint_goes_beyond_the_published_surface():
    data = walks(30, 8)
    assert 0 < ours.coint(data[:, 0], data[:, 1:], maxlag=0, autolag=None).pvalue < 1


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("adfuller", {"maxlag": 100}),
        ("adfuller", {"autolag": "hqic"}),
        ("kpss", {"nlags": None}),
        ("kpss", {"nlags": 200}),
        ("zivot_andrews", {"trim": 0.5}),
    ],
)
def test_both_refuse_the_same_options(w, name, options):
    for module in (ours, theirs):
        with pytest.raises(ValueError, match=r"lag|trim|short"):
            getattr(module, name)(w, **options)
