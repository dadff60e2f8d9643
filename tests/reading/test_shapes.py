"""Look-alikes of the files that offices, exchanges and climate records publish."""

import calendar

import numpy as np
import pandas as pd
import pytest

MONTHS = pd.period_range("2001-01", periods=36, freq="M")
QUARTERS = pd.period_range("2001Q1", periods=12, freq="Q")
DAYS = pd.bdate_range("2021-01-04", periods=36)
HOURS = pd.date_range("2021-01-30", periods=72, freq="h")
NAMES = list(calendar.month_abbr)[1:]


def values(size, series=0):
    return [round(10.25 + 7 * series + k / 2 + k * k % 7 / 10, 2) for k in range(size)]


def lines(*rows, mark=","):
    spelled = (row if isinstance(row, str) else mark.join(map(str, row)) for row in rows)
    return "\n".join(spelled) + "\n"


def table(head, *columns, mark=","):
    return lines(*head, *zip(*columns, strict=True), mark=mark)


def assert_holds(frame, index, names=None):
    assert list(frame.index) == list(index)
    assert frame.T.to_numpy().tolist() == [values(len(index), s) for s in range(frame.shape[1])]
    assert names is None or list(frame) == names


@pytest.mark.parametrize(
    ("head", "forms", "index", "mark"),
    [
        (["YR MON x"], ["%Y", "%m"], MONTHS, " "),
        (["Year,Mo,x"], ["%Y", "%m"], MONTHS, ","),
        (["month,year,x"], ["%b", "%Y"], MONTHS, ","),
        (["an,luna,x"], ["%Y", "%B"], MONTHS, ","),
        (["year,period,x"], ["%Y", "%m"], MONTHS, ","),
        (["year,quarter,month,x"], ["%Y", "%q", "%m"], MONTHS, ","),
        (["year,q,x"], ["%Y", "%q"], QUARTERS, ","),
        ([], ["%Y", "%m"], MONTHS, ";"),
        ([], ["%Y", "%m", "%d"], pd.date_range("2020-12-20", periods=36), " "),
        (["YEAR,DOY,x"], ["%Y", "%j"], DAYS, ","),
        (["Date,Hour,x"], ["%Y-%m-%d", "%H"], HOURS, ","),
        (["Date,HR,x"], ["%m/%d/%Y", "%H"], HOURS, ","),
        (["day,hour,x"], ["%Y%m%d", "%H"], HOURS, ","),
        (["year,month,day,hour,x"], ["%Y", "%m", "%d", "%H"], HOURS, ","),
        (["date time x"], ["%Y-%m-%d", "%H:%M:%S"], HOURS, " "),
        (
            ["year,month,day,hour,minute,x"],
            ["%Y", "%m", "%d", "%H", "%M"],
            pd.date_range("2021-01-31 22:00", periods=20, freq="15min"),
            ",",
        ),
        (["year,week,x"], ["%G", "%V"], pd.date_range("2020-01-06", periods=70, freq="7D"), ","),
    ],
)
def test_a_date_in_several_columns(parse, head, forms, index, mark):
    parts = [index.strftime(form) for form in forms]
    frame = parse(table(head, *parts, values(len(index)), mark=mark))
    assert frame.shape[1] == 1
    assert_holds(frame, index)


def test_hours_counted_by_their_end(parse):
    content = table(["Date,HE,x"], HOURS.date, HOURS.hour + 1, values(72))
    assert_holds(parse(content), HOURS + pd.Timedelta(hours=1))


def test_months_named_by_their_season(parse):
    seasons = ["DJFMAMJJASONDJ"[month - 1 : month + 2] for month in MONTHS.month]
    assert_holds(parse(table(["SEAS YR x"], seasons, MONTHS.year, values(36), mark=" ")), MONTHS)


def test_a_thirteenth_month_is_the_year(parse):
    rows = [("S", m.year, f"M{m.month:02}", x) for m, x in zip(MONTHS, values(36), strict=True)]
    rows += [("S", 2001 + k, "M13", x) for k, x in enumerate(values(3))]
    content = lines("series_id,year,period,value", *sorted(rows))
    assert_holds(parse(content), MONTHS)
    assert_holds(parse(content, freq="Y"), [2001, 2002, 2003])


def test_twelve_firms_are_no_months(parse):
    content = table(["year,firm,x"], MONTHS.year, MONTHS.month, values(36))
    assert parse(content).shape == (3, 12)
    assert_holds(parse(content, time=["year", "firm"]), MONTHS)


@pytest.mark.parametrize(
    ("names", "extra", "index"),
    [
        (NAMES, ["J-D", "D-N", "DJF", "MAM", "JJA", "SON"], MONTHS),
        ([name.lower() for name in NAMES], ["win", "spr", "sum", "aut", "ann"], MONTHS),
        (NAMES, ["Annual", "HALF1", "HALF2"], MONTHS),
        (range(1, 13), [], MONTHS),
        ([f"M{month:02}" for month in range(1, 13)], ["Total"], MONTHS),
        (["Qtr1", "Qtr2", "Qtr3", "Qtr4"], ["Annual"], QUARTERS),
        (["I", "II", "III", "IV"], [], QUARTERS),
        (["1st Quarter", "2nd Quarter", "3rd Quarter", "4th Quarter"], [], QUARTERS),
    ],
)
def test_years_down_and_their_parts_across(parse, names, extra, index):
    years = np.reshape(values(len(index)), (3, -1))
    rows = [(2001 + k, *year, *[1.5] * len(extra)) for k, year in enumerate(years)]
    content = lines("A title", ("Year", *names, *extra), *rows)
    assert_holds(parse(content), index, ["value"])
    assert parse(content, freq="Y").shape == (3, len(names) + len(extra))


def test_years_and_months_the_other_way_and_for_several_stations(parse, notes):
    years = np.reshape(values(36), (3, 12))
    assert_holds(parse(table(["Month,2001,2002,2003"], NAMES, *years)), MONTHS)
    assert "1 monthly series, 2001-01 to 2003-12, from years across and months down" in notes()
    rows = [
        (name, 2001 + k, *year)
        for series, name in enumerate("AB")
        for k, year in enumerate(np.reshape(values(36, series), (3, 12)))
    ]
    assert_holds(parse(lines(("station", "year", *NAMES), *rows)), MONTHS, ["A", "B"])


def test_quintiles_are_no_quarters(parse):
    content = table(["year,Q1,Q2,Q3,Q4,Q5"], range(2001, 2004), *(values(3, s) for s in range(5)))
    assert_holds(parse(content), [2001, 2002, 2003])


@pytest.mark.parametrize(
    ("head", "count"),
    [
        ([[f"V{k}" for k in range(1, 14)]], 30),
        ([["id", *(f"d_{k}" for k in range(1, 13))]], 30),
        ([["id", *range(1, 13)]], 3),
        ([], 3),
    ],
)
def test_rows_as_series(parse, head, count):
    names = [f"W{series}" for series in range(count)]
    rows = [(name, *values(12, series)) for series, name in enumerate(names)]
    assert_holds(parse(lines(*head, *rows)), range(12), names)
    assert parse(lines(*head, *rows), transpose=False).shape == (count, 12)


def test_rows_of_unequal_length_with_several_labels(parse):
    head = ["id", "store", *(f"d_{k}" for k in range(1, 21))]
    rows = [(f"item{s}", "north", *values(20 - 3 * s, s)) for s in range(4)]
    for content in (lines(head, *rows), lines(*rows[::-1])):
        frame = parse(content)
        assert frame["item3"].dropna().tolist() == values(11, 3)
        assert frame["item0"].tolist() == values(20)


@pytest.mark.parametrize("by_date", [False, True])
@pytest.mark.parametrize(
    ("key", "firms"), [("gvkey", ["001690", "002285", "012141"]), ("tic", ["AA", "BB", "CC"])]
)
def test_units_that_share_no_date(parse, key, firms, by_date):
    rows = [
        (firm, f"{2001 + k}{end}", x)
        for series, (firm, end) in enumerate(zip(firms, ["0331", "0630", "1231"], strict=True))
        for k, x in enumerate(values(8, series))
    ]
    content = lines(f"{key},datadate,sale", *sorted(rows, key=lambda row: row[by_date]))
    frame = parse(content)
    assert [frame[firm].dropna().tolist() for firm in firms] == [values(8, s) for s in range(3)]
    assert parse(content, unit=False, value="sale").shape == (24, 1)


def test_weekdays_and_dummies_are_no_units(parse):
    days = DAYS.delete(9)
    content = table(
        ["date,weekday,x,holiday"], days.date, days.day_name(), values(35), days.day % 2
    )
    assert list(parse(content)) == ["x", "holiday"]


@pytest.mark.parametrize(
    ("head", "gap", "names"),
    [
        (["Date,a,Date,b"], "", ["a", "b"]),
        (["date_a,a,date_b,b"], "", ["a", "b"]),
        (["Date,a,Date.1,b"], "", ["a", "b"]),
        (["a,,,b,", "Date,PX,,Date,PX"], ",", ["a/PX", "b/PX"]),
    ],
)
def test_series_on_their_own_dates(parse, head, gap, names):
    first = [*(f"{day.date()},{x}" for day, x in zip(DAYS, values(20), strict=False)), *[","] * 10]
    second = [f"{gap}{day.date()},{x}" for day, x in zip(DAYS[6:], values(30, 1), strict=True)]
    frame = parse(table(head, first, second))
    assert list(frame) == names
    assert frame[names[0]].dropna().to_dict() == dict(zip(DAYS, values(20), strict=False))
    assert frame[names[1]].dropna().to_dict() == dict(zip(DAYS[6:], values(30, 1), strict=True))


@pytest.mark.parametrize("name", ["Full time", "Overtime", "Lead time", "Payback period", "Time"])
@pytest.mark.parametrize("base", [3, 1600, 45_000])
def test_a_name_that_speaks_of_time_makes_no_index(parse, name, base):
    counts = [base + k * 37 % 101 for k in range(20)]
    frame = parse(table([f"{name},x"], counts, values(20)))
    if (name, base) != ("Time", 1600):  # which are years
        assert frame.to_dict("list") == {name: counts, "x": values(20)}


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("head", [["unix,x"], ["timestamp,x"], ["Open time,x"], ["t,x"], []])
def test_unix_times(parse, head, unit):
    stamps = HOURS.as_unit(unit).astype(np.int64)
    assert_holds(parse(table(head, stamps[::-1], values(72)[::-1])), HOURS)


def test_columns_that_restate_the_date_are_no_series(parse):
    unix = HOURS.as_unit("s").astype(np.int64)
    assert_holds(parse(table(["unix,date,x"], unix, HOURS, values(72))), HOURS, ["x"])
    middle = np.round(MONTHS.year + (MONTHS.month - 0.5) / 12, 3)
    content = table([], MONTHS.year, MONTHS.strftime("%m"), middle, values(36), mark=";")
    assert_holds(parse(content), MONTHS)
    assert_holds(parse(table(["when x"], middle, values(36), mark=" ")), MONTHS, ["x"])


@pytest.mark.parametrize("head", [["x y"], []])
def test_values_that_grow_into_the_range_of_years(parse, head):
    grown = [800 + 17 * k + k % 5 for k in range(80)]
    assert parse(table(head, grown, values(80), mark=" ")).iloc[:, 0].tolist() == grown


def test_populations_are_no_unix_times(parse):
    people = [1_300_000_000 + 6_000_000 * k for k in range(20)]
    assert list(parse(table(["people,x"], people, values(20)))) == ["people", "x"]


def test_long_labels_and_a_key_named_like_time(parse):
    prose = '"From 3 May 2018 the rate, on 7 day bills; until 2 Jan 2017 the 1 2 3 corridor. "' * 9
    rows = [(name, prose, f"Q:{name}", *values(12, s)) for s, name in enumerate(["AA", "BB"])]
    content = lines(("Area", "Method", "Time Period", *QUARTERS), *rows).replace('""', "")
    for keywords in ({}, {"time": "Time Period"}):
        assert_holds(parse(content, **keywords), QUARTERS, ["AA", "BB"])


@pytest.mark.parametrize("count", [350, 3000])
@pytest.mark.parametrize("note", ["Note on the data", "Note {} of 2019, page 3", "# x; {}"])
def test_many_lines_of_notes(parse, note, count):
    head = [*map(note.format, range(count)), "date;a;b"]
    content = table(head, DAYS.date, values(36), values(36, 1), mark=";").replace(".", ",")
    assert_holds(parse(content), DAYS, ["a", "b"])


def test_the_header_among_rows_of_details(parse):
    head = [
        "RATES",
        "Title,Cash,Bills",
        "Frequency,Daily,Daily",
        "Units,Per cent,Index",
        "",
        "Source,Bank,Exchange",
        "Publication date,01-Nov-2023,02-Nov-2023",
        "Series ID,XA,XB",
    ]
    content = table(head, DAYS.strftime("%d-%b-%Y"), values(36), values(36, 1))
    assert list(parse(content)) in (["Cash", "Bills"], ["XA", "XB"])
    assert_holds(parse(content, header=2), DAYS, ["Cash", "Bills"])
    assert_holds(parse(content, header=8), DAYS, ["XA", "XB"])
    assert_holds(parse(content, header=False), DAYS, ["column2", "column3"])


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (["# Made up in 2001 for anyone to use", "# some words here", "#", "#  year month x"], "x"),
        (["% Made up", "% ", "% Year, Month, x", " "], "x"),
        (["#YY MM x", "#yr mo degC"], "x"),
        (["# These data are made up", "# and have 36 values in all"], "column3"),
    ],
)
def test_names_in_a_comment(parse, head, name):
    assert_holds(
        parse(table(head, MONTHS.year, MONTHS.month, values(36), mark="  ")), MONTHS, [name]
    )


@pytest.mark.parametrize("note", ["# checked", "# 2 more, 3", "checked by hand", "Revised"])
@pytest.mark.parametrize("labels", [["s", "oak"], []])
def test_a_note_among_rows(parse, notes, note, labels):
    rows = [(*labels, x, y) for x, y in zip(values(10), values(10, 1), strict=True)]
    frame = parse(lines((*labels, "a", "b"), *rows[:9], note, rows[9]))
    assert_holds(frame, range(10), ["a", "b"])
    assert "skipped 1 row" in notes()


def test_tables_below_one_another(parse, notes):
    monthly = table([",a,b"], MONTHS.strftime("%Y%m"), values(36), values(36, 1))
    rival = table(["", " Equal weights", ",a,b"], MONTHS.strftime("%Y%m"), *[range(36)] * 2)
    annual = table(["", " Annual", ",A,B"], range(2001, 2004), values(3), values(3, 1))
    content = f"Made from 202301 data.\n\n{monthly}{rival}{annual}\nCopyright 2023 nobody\n"
    assert_holds(parse(content), MONTHS, ["a", "b"])
    assert "finest of the frequencies 'M', 'Y'" in (said := notes())
    assert "header=42" in said
    assert parse(content, header=42)["a"].tolist() == list(range(36))
    assert_holds(parse(content, freq="annual"), [2001, 2002, 2003], ["A", "B"])


@pytest.mark.parametrize("across", [False, True])
def test_frequencies_that_follow_each_other(parse, across):
    blocks = {"Y": [2001, 2002, 2003], "Q": QUARTERS, "M": MONTHS}
    dates = [*blocks["Y"], *QUARTERS.strftime("%Y Q%q"), *MONTHS.strftime("%Y %b")]
    rows = [("Title", *dates), ("x", *values(3), *values(12), *values(36))]
    content = lines(*rows) if across else table([], *rows)
    assert_holds(parse(content), MONTHS, ["x"])
    for freq, index in blocks.items():
        assert_holds(parse(content, freq=freq), index, ["x"])


@pytest.mark.parametrize("mark", " \t,")
@pytest.mark.parametrize("index", [range(1, 13), range(3, 27, 2), QUARTERS, list("abcdefghijkl")])
def test_row_names_without_a_heading(parse, mark, index):
    content = table(
        [('"a"', '"b"')], map('"{}"'.format, index), values(12), values(12, 1), mark=mark
    )
    assert_holds(parse(content), index if index is QUARTERS else range(12), ["a", "b"])


def test_scales_stars_and_tenors(parse):
    cells = ["950", "73.05K", "1.1M", "****", "2.5B", "-0.3 bn"]
    frame = parse(table(["year,x"], range(2001, 2007), cells))
    np.testing.assert_array_equal(frame["x"], [950, 73_050, 1.1e6, np.nan, 2.5e9, -3e8])
    for tenors in (["1M", "3M", "6M"], ["1M", "3M", "1Y"]):
        rows = [(2001 + k, t, x) for s, t in enumerate(tenors) for k, x in enumerate(values(9, s))]
        assert_holds(parse(lines("year,tenor,x", *rows)), range(2001, 2010), tenors)


@pytest.mark.parametrize(
    ("cell", "expected"), [("1,5", 1.5), ("..", np.nan), ("2 e", 2), ("1.234,5", 1234.5)]
)
def test_a_spelling_that_first_shows_far_down(parse, cell, expected):
    cells = [*range(9000), cell]
    frame = parse(table(["t\tx"], range(9001), cells, mark="\t") + "a\tlong\tlast\tnote\t\t.\n")
    np.testing.assert_array_equal(frame["x"], [*range(9000), expected])
