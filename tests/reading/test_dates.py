"""How dates are written, and what their calendar looks like."""

import pandas as pd
import pytest

YEARS = pd.Index([1998, 1999, 2000, 2001])
QUARTERS = pd.period_range("1999Q3", periods=4, freq="Q")
MONTHS = pd.period_range("1999-10", periods=5, freq="M")
DAYS = pd.date_range("1999-12-30", periods=4)
HOURS = pd.date_range("1999-12-31 11:00", periods=15, freq="h")


def dated(dates, name="when"):
    return f"{name}\tx\n" + "".join(f"{date}\t{row}.5\n" for row, date in enumerate(dates))


def written(index, *formats):
    return [(list(index.strftime(each)), index) for each in formats]


SPELLINGS = [
    (["1998", "1999", "2000", "2001"], YEARS),
    (["1998", "1999", "2000 (p)", "2001*"], YEARS),
    (["1998/99", "1999/00", "2000/01", "2001/02"], YEARS),
    ([f"{year} [YR{year}]" for year in YEARS], YEARS),
    *written(QUARTERS, "%YQ%q", "%Y-Q%q", "%Y q%q", "Q%q %Y", "%qQ%y", "%Y:%q", "%Y-T%q"),
    (["1999.5", "1999.75", "2000", "2000.25"], QUARTERS),
    (["1999 III", "1999 IV", "2000 I", "2000 II"], QUARTERS),
    *written(
        MONTHS, "%Y-%m", "%YM%m", "%Y%m", "%m/%Y", "%m.%Y", "%b %Y", "%b-%y", "%Y %B", "%Y.%m"
    ),
    (["1999.75", "1999.833", "1999.917", "2000", "2000.083"], MONTHS),
    (["Okt 1999", "nov. 1999", "décembre 1999", "Ene 2000", "Februar 2000"], MONTHS),
    *written(DAYS, "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%m/%d/%y", "%d%b%Y"),
    *written(DAYS, "%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y", "%Y-%m-%d 00:00:00+09:00"),
    *written(HOURS, "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p"),
    (["2020-W52", "2020-W53", "2021-W01"], pd.date_range("2020-12-21", periods=3, freq="7D")),
    (["2019-S2", "2020-S1", "2020-S2"], pd.date_range("2019-07-01", periods=3, freq="6MS")),
]


@pytest.mark.parametrize(("dates", "expected"), SPELLINGS, ids=[d[-1] for d, _ in SPELLINGS])
def test_spellings_are_recognised_without_a_telling_name(parse, dates, expected):
    index = parse(dated(dates)).index
    assert type(index) is type(expected)
    assert list(index) == list(expected)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("year,quarter,x\n1999.0,4.0,1\n2000.0,1.0,2\n", ["1999Q4", "2000Q1"]),
        ("Year,Period,x\n1999,M12,1\n2000,M01,2\n", ["1999-12", "2000-01"]),
        ("Jahr;Monat;x\n1999;Dezember;1\n2000;Januar;2\n", ["1999-12", "2000-01"]),
        ("day,month,year,x\n31,12,1999,1\n1,1,2000,2\n", ["1999-12-31", "2000-01-01"]),
        (
            "Date,Time,x\n2000-01-01,9:30,1\n2000-01-01,9:45,2\n",
            ["2000-01-01 09:30:00", "2000-01-01 09:45:00"],
        ),
        ("x,date\n1,36525\n2,36526\n", ["1999-12-31", "2000-01-01"]),
        ("t,x\n2,2\n1,1\n", ["1", "2"]),
        ("year,date,x\n1999,1999-12-31,1\n2000,2000-01-01,2\n", ["1999-12-31", "2000-01-01"]),
        ("updated,period,x\n2024-01-05,1999Q4,1\n2024-01-05,2000Q1,2\n", ["1999Q4", "2000Q1"]),
        ("Year,Q1,Q2,Q3,Q4\n1999,,,,1\n2000,2,,,\n", ["1999Q4", "2000Q1"]),
    ],
)
def test_where_the_dates_stand(parse, content, expected):
    frame = parse(content).dropna()
    assert list(frame.index.astype(str)) == expected
    assert frame.to_numpy().tolist() == [[1], [2]]


def test_a_year_written_once_for_its_quarters(parse):
    frame = parse("Year,Quarter,x\n1999,Q3,1\n,Q4,2\n2000,Q1,3\n,Q2,4\n")
    assert list(frame.index) == list(QUARTERS)


def test_two_digit_years_span_the_century(parse):
    months = pd.period_range("1947-01", "2024-12", freq="M")
    assert list(parse(dated(months.strftime("%b-%y"))).index) == list(months)


def test_dates_before_the_range_of_nanoseconds(parse):
    assert list(parse(dated(["1659-01-01", "1659-02-01"])).index.year) == [1659, 1659]


def test_the_hour_that_repeats_in_autumn_is_no_duplicate(parse):
    dates = ["2023-10-29 01:00+02:00", "2023-10-29 02:00+02:00", "2023-10-29 02:00+01:00"]
    assert list(parse(dated(dates)).index.hour) == [23, 0, 1]


@pytest.mark.parametrize(("form", "said"), [("%d/%m/%Y", "day first"), ("%m/%d/%Y", "month first")])
@pytest.mark.parametrize("freq", ["MS", "QS"])
def test_the_regular_calendar_settles_day_and_month(parse, notes, form, said, freq):
    dates = pd.date_range("2019-01-01", periods=14, freq=freq)
    assert list(parse(dated(dates.strftime(form))).index) == list(dates)
    assert said in notes()


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["01/01/2019", "01/02/2019", "01/03/2019"], "both readings"),
        (["01/01/2019", "01/02/2019", "07/11/2019"], "neither reading"),
    ],
)
def test_day_and_month_left_open_need_the_keyword(parse, refusal, dates, cause):
    message = refusal(dated(dates))
    assert all(part in message for part in (cause, "dayfirst=True", "--dayfirst", "--monthfirst"))
    assert parse(dated(dates), dayfirst=True).index[1] == pd.Timestamp("2019-02-01")
    assert parse(dated(dates), dayfirst=False).index[1] == pd.Timestamp("2019-01-02")


@pytest.mark.parametrize(
    ("dates", "said"),
    [
        (
            ["2019-02-27", "2019-02-28", "2019-02-29"],
            "row 4, column 'date': '2019-02-29' is not on",
        ),
        (["2019-11", "2019-12", "2019-13"], "row 4"),
        (["2O19-01-01", "2019-01-02", "2019-01-03"], "row 2"),
        (["2019-01-01", "soon", "2019-01-03", "2019-01-04"], "'soon' is not a date"),
        (["2019-01-01", "2019-01-02", "", "2019-01-04"], "row 4"),
        (["2018", "2019Q1", "2019Q2"], "another frequency"),
        (["201901", "201902", "201903", "2019"], "another frequency"),
        (["13/01/2019", "14/01/2019", "01/15/2019"], "'01/15/2019'"),
        (["spring", "summer", "autumn"], "time=False (--no-time)"),
        (["2001", "2002", "2002", "2003"], "duplicate dates '2002', first in rows 3 and 4"),
    ],
)
def test_faulty_dates_are_refused_unless_ignored(parse, refusal, dates, said):
    content = dated(dates, name="date")
    assert said in refusal(content)
    assert len(parse(content, time=False, value="x")) == len(dates)


@pytest.mark.parametrize(
    "dates",
    [
        ["R1.5.8", "R1.5.7", "H31.4.26"],
        ["108/05/08", "108/05/07", "108/04/26"],
        ["令和2年2月", "令和2年1月", "令和1年12月"],
        ["2 Feb", "1 Feb", "31 Jan"],
        ["Jan 29", "Jan 30", "Jan 31", "Feb 01", "Feb 02"],
    ],
)
def test_what_looks_like_dates_and_cannot_be_read_is_refused(parse, refusal, dates):
    assert "date_format= (--date-format)" in refusal(dated(dates, "k"))
    assert parse(dated(dates, "k"), time=False)["x"].is_monotonic_increasing


def test_a_reading_that_would_shuffle_the_rows_is_not_taken(parse):
    dates = pd.to_datetime(["2019-01-05", "2019-01-09", "2019-02-03", "2019-04-02"])
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert list(parse(dated(dates.strftime(form))).index) == list(dates)


def test_a_named_column_of_dates(parse):
    content = "Title\nsent,paid,x\n2020-01-01,2020-03-02,1\n2020-01-02,2020-03-01,2\n"
    assert parse(content, time="paid")["x"].tolist() == [2, 1]


@pytest.mark.parametrize("freq", ["YS", "QS", "BME", "W", "D", "B", "h"])
def test_absent_periods_are_noted(parse, notes, freq):
    index = pd.date_range("1990-01-01", periods=30, freq=freq)
    parse(dated(index.astype(str)))
    assert "lacks" not in notes()
    assert len(parse(dated(index.delete(range(5, 13)).astype(str)))) == 22
    assert "lacks 8 of its periods" in notes()


def test_holidays_without_a_row_are_noted(parse, notes):
    parse(dated(pd.bdate_range("2020-12-21", periods=9).delete(4).astype(str)))
    assert "1 day without a row" in notes()


@pytest.mark.parametrize(("freq", "advised"), [("B", True), ("MS", False)])
def test_empty_days_get_advice(parse, notes, freq, advised):
    content = dated(pd.date_range("2020-12-21", periods=9, freq=freq).astype(str))
    assert parse(content.replace("4.5", "."))["x"].isna().sum() == 1
    assert ("--missing drop" in notes()) == advised
