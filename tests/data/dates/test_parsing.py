"""Written dates against the pandas indexes that wrote them."""

import numpy as np
import pandas as pd
import pytest

from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, date_kinds, parse_dates

DAYS = pd.bdate_range("2019-11-20", periods=400).delete([7, 30])
MOMENTS = pd.date_range("2019-12-30 09:15:01", periods=400, freq="1234s")
MONTHS = pd.period_range("1999-03", periods=30, freq="M")


@pytest.mark.parametrize(
    ("index", "form"),
    [
        *((DAYS, form) for form in ("%y-%m-%d", "%d-%m-%y", "%m/%d/%y", "%y/%m/%d", "%d.%m.%y")),
        *((DAYS, form) for form in ("%Y%m%d", "%A, %B %d, %Y", "%YD%j")),
        *((MOMENTS, form) for form in ("%Y-%m-%dT%H:%M:%S.%f", "%d/%m/%Y %I:%M:%S %p")),
        (pd.date_range("1998-01-05", periods=600, freq="7D"), "%G-W%V"),
        (pd.date_range("2018-01-01", periods=40, freq="MS"), "%y-%m-%d"),
        (pd.date_range("2001-12-31", periods=20, freq="YE"), "%d/%m/%y"),
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_what_pandas_writes_comes_back(index, form, step):
    assert list(parse_dates(index[::step].strftime(form))) == list(index[::step])


@pytest.mark.parametrize("digits", [2, 3, 4])
@pytest.mark.parametrize("offset", [0, 0.5])
def test_fractions_of_a_year_at_the_start_or_the_middle_of_months(digits, offset):
    years = MONTHS.year + (MONTHS.month - 1 + offset) / 12
    assert parse_dates([f"{year:.{digits}f}" for year in years]).equals(MONTHS)


def test_fractions_of_a_year_that_are_years_quarters_or_days():
    assert list(parse_dates(["1700.5", "1701.5"])) == [1700, 1701]
    assert list(parse_dates(["1999.875", "2000.125"]).astype(str)) == ["1999Q4", "2000Q1"]
    years = DAYS.year + (DAYS.day_of_year - 0.5) / (365 + DAYS.is_leap_year)
    assert list(parse_dates([f"{year:.4f}" for year in years])) == list(DAYS)


def test_each_order_that_fits_is_offered_and_can_be_chosen():
    labels = [f"21-01-{day} 12:00" for day in range(10, 20)]
    with pytest.raises(AmbiguousDatesError, match="the day or the year first") as caught:
        parse_dates(labels)
    assert list(caught.value.readings) == ["%d-%m-%y", "%y-%m-%d"]
    for form, index in caught.value.readings.items():
        expected = list(pd.to_datetime(labels, format=f"{form} %H:%M"))
        assert list(index) == list(parse_dates(labels, date_format=form)) == expected


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_unix_times(unit):
    labels = MOMENTS.as_unit(unit).astype(np.int64).astype(str)
    assert list(parse_dates(labels, date_format="unix")) == list(MOMENTS)


def test_a_format_gives_the_frequency_that_it_spells():
    assert parse_dates(MONTHS.strftime("%m%y"), date_format="%m%y").equals(MONTHS)
    assert list(parse_dates(["in 98", "in 99"], date_format="in %y")) == [1998, 1999]


@pytest.mark.parametrize(
    "labels",
    [
        ["20190131", "20190231"],
        ["2019", "3500"],
        ["2019Q4", "2019Q5"],
        ["2019-W52", "2019-W53"],
        ["2019D365", "2019D366"],
        ["2019-01-01 10:00", "2019-01-01 10:61"],
        ["2019", "2019Q1"],
        ["2019", "2020\0"],
    ],
)
def test_the_label_at_fault_is_pointed_out(labels):
    with pytest.raises(DateError) as caught:
        parse_dates(labels)
    assert caught.value.position == 1


def test_kinds():
    kinds = date_kinds(["2019", "2019 Q1", "2019 JAN", "2019-01-31", "total", ""])
    assert list(kinds) == ["year", "quarter", "month", "day", "", ""]
