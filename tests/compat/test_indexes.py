"""Rows go by position, as in the originals, unless distinct dates say otherwise."""

import warnings

import numpy as np
import pandas as pd
import pytest

from jaxroot.compat import arch, statsmodels
from tests.support import walks

Y, X = walks(120, 2).T
DAYS = pd.date_range("2020-01-01", periods=120)
MONTHS = pd.period_range("2000-01", periods=140, freq="M")
HOURS = pd.date_range("2020-10-30", periods=120, freq="h", tz="America/New_York")
SHUFFLED = np.random.default_rng(0).permutation(120)

DROP_INS = {
    "adfuller": lambda y, x: statsmodels.adfuller(y)[0],
    "kpss": lambda y, x: statsmodels.kpss(y)[0],
    "zivot_andrews": lambda y, x: statsmodels.zivot_andrews(y)[::4],
    "coint": lambda y, x: statsmodels.coint(y, x)[0],
} | {
    name: lambda y, x, name=name: getattr(arch, name)(y).stat
    for name in ("ADF", "DFGLS", "KPSS", "PhillipsPerron", "VarianceRatio", "ZivotAndrews")
}
LABELS = {
    "row numbers after a sort": pd.Index(SHUFFLED),
    "large row numbers": pd.Index(SHUFFLED + 5000),
    "named id": pd.RangeIndex(120, 0, -1, name="id"),
    "one group of a panel": pd.MultiIndex.from_product([["A"], DAYS]),
    "two groups": pd.MultiIndex.from_product([["A", "B"], DAYS[:60]]),
    "year and month": pd.MultiIndex.from_product([range(2000, 2010), range(1, 13)]),
    "an hour that repeats": HOURS.tz_localize(None),
    "repeated dates, newest first": DAYS[:60].repeat(2)[::-1],
    "one label": pd.Index(["A"] * 120),
    "words": pd.Index([f"row {i}" for i in SHUFFLED]),
    "mixed": pd.Index([1, "a", None] * 40),
    "a missing date": DAYS.where(np.arange(120) != 7),
    "intervals": pd.interval_range(0, 120),
    "business days": pd.DatetimeIndex(list(pd.bdate_range("2020-01-01", periods=120))),
}
TEXT = {
    "list": lambda y: [str(value) for value in y],
    "array": lambda y: y.astype(str),
    "object": lambda y: pd.Series(y.astype(str), DAYS, object),
    "string": lambda y: pd.Series(y.astype(str), dtype="string"),
    "frame": lambda y: pd.DataFrame({"price": y.astype(str)}),
}


@pytest.fixture(params=DROP_INS)
def drop_in(request):
    with warnings.catch_warnings(action="error"):
        yield DROP_INS[request.param]


@pytest.mark.exhaustive
def test_any_index_is_taken_by_position_and_in_silence(drop_in):
    expected = pytest.approx(drop_in(Y, X))
    for kind, index in LABELS.items():
        y, x = pd.Series(Y, index), pd.Series(X, index)
        assert drop_in(y, x) == expected, kind
        assert drop_in(y.to_frame("y"), x.to_frame("x")) == expected, kind


def test_numbers_may_be_held_as_text(drop_in):
    expected = pytest.approx(drop_in(Y, X))
    for kind, as_text in TEXT.items():
        assert drop_in(as_text(Y), as_text(X)) == expected, kind


@pytest.mark.parametrize("dates", [DAYS, MONTHS[:120], DAYS.strftime("%Y-%m-%d")])
def test_distinct_dates_out_of_order_are_sorted_with_a_warning(drop_in, dates):
    y, x = (pd.Series(values, dates).iloc[::-1] for values in (Y, X))
    with pytest.warns(UserWarning, match="sorted"):
        found = drop_in(y, x)
    assert found == pytest.approx(drop_in(Y, X))


def test_absent_periods_are_closed_with_a_warning(drop_in):
    y, x = (pd.Series(values, MONTHS.delete(slice(50, 70))) for values in (Y, X))
    with pytest.warns(UserWarning, match=r"lacks 20 .*to_numpy"):
        found = drop_in(y, x)
    assert found == pytest.approx(drop_in(Y, X))


def test_coint_matches_other_labels_row_by_row():
    expected = pytest.approx(statsmodels.coint(Y, X)[0])
    for kind, index in (LABELS | {"a tail": pd.RangeIndex(60, 180), "dates": DAYS}).items():
        assert statsmodels.coint(pd.Series(Y, index), pd.Series(X))[0] == expected, kind
        assert statsmodels.coint(Y, pd.Series(X, index))[0] == expected, kind


def test_coint_aligns_unlike_dates_with_a_warning():
    with pytest.warns(UserWarning, match="aligned"):
        found = statsmodels.coint(pd.Series(Y, MONTHS[:120]), pd.Series(X, MONTHS[20:]))
    assert found[0] == pytest.approx(statsmodels.coint(Y[20:], X[:100])[0])


@pytest.mark.parametrize("other", [None, pd.RangeIndex(120), DAYS[SHUFFLED] + pd.Timedelta("1h")])
def test_coint_keeps_rows_together_when_the_dates_of_one_side_sort_them(other):
    def dressed(values, index):
        return values[SHUFFLED] if index is None else pd.Series(values[SHUFFLED], index)

    for y, x in [(DAYS[SHUFFLED], other), (other, DAYS[SHUFFLED])]:
        with pytest.warns(UserWarning, match="sorted"):
            found = statsmodels.coint(dressed(Y, y), dressed(X, x))
        assert found[0] == pytest.approx(statsmodels.coint(Y, X)[0])


def test_text_that_looks_like_years_is_still_a_regressor():
    x = pd.DataFrame({"level": (2000 + 3 * X).astype(int), "other": X[::-1]})
    text = x.astype({"level": str})
    assert statsmodels.coint(Y, text)[0] == pytest.approx(statsmodels.coint(Y, x)[0])
    assert isinstance(text["level"].iloc[0], str)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.Series([*Y.astype(str), "."]), r"among '\.'.*to_numeric"),
        (pd.Series(DAYS), "not numeric"),
        (pd.DataFrame({"id": ["a", "b"] * 60, "date": DAYS[:60].repeat(2), "y": Y}), "native"),
    ],
)
def test_other_text_is_refused_with_a_remedy(data, message):
    with pytest.raises(ValueError, match=message):
        statsmodels.adfuller(data)


def test_each_entry_of_a_dict_gets_the_answer_that_it_gets_alone():
    batch = arch.ADF({"y": pd.Series(Y, DAYS), "x": pd.Series(X[:90], MONTHS[:90])})
    alone = [arch.ADF(Y).stat, arch.ADF(X[:90]).stat]
    assert list(batch.stat) == pytest.approx(alone)
    assert [fit.tvalues.iloc[0] for fit in batch.regression] == pytest.approx(alone)
