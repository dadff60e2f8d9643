"""Panels in long form or with dates across, and look-alikes of what offices publish."""

import re

import numpy as np
import pandas as pd
import pytest

EXPECTED = pd.DataFrame(
    {"AT": [1700, 1850, 1940.5], "NA": [np.nan, 2, 3]}, index=[2001, 2002, 2003]
)
ROWS = [
    ("AT", 2001, 1700),
    ("AT", 2002, 1850),
    ("AT", 2003, 1940.5),
    ("NA", 2002, 2),
    ("NA", 2003, 3),
]


def long(header, row, rows=ROWS):
    return "\n".join([header, *(row.format(*each, code=len(each[0].strip("N"))) for each in rows)])


PANELS = {
    "long": long("country,year,gdp", "{},{},{}"),
    "long, reversed columns": long("gdp,year,country", "{2},{1},{0}"),
    "long, by year": long("year,country,gdp", "{1},{0},{2}", sorted(ROWS, key=lambda row: row[1])),
    "long, described": long("FLOW,geo,number,TIME_PERIOD,OBS_VALUE,POWER", "F,{},{code},{},{},6"),
    "long, blank codes": long("Code,Entity,Year,Use", "C{code},{},{},{}").replace("C1", ""),
    "across": "country,2001,2002,2003\nAT,1700,1850,1940.5\nNA,,2,3\n",
    "across, newest first": ";2003;2002;2001\nAT;1940,5;1850;1700\nNA;3;2;..\n",
    "across, described": (
        '\ufeff"Source","Indicators",\r\n\r\n"Updated","2024-01-05",\r\n\r\n'
        '"Name","Code","Indicator","2001","2002","2003",\r\n'
        '"AT","AUT","GDP","1700","1850","1940.5",\r\n'
        '"Nowhere","NOW","GDP","","","",\r\n'
        '"NA","NAM","GDP","","2","3",\r\n'
        "Note: estimates, mostly\r\n"
    ),
    "across, with a date of revision": (
        "geo,date,2001,2002,2003\nAT,2024-01-05,1700,1850,1940.5\nNA,2024-01-05,,2,3\n"
    ),
    "across, packed": (
        "unit,geo\\time\t2001 \t2002 \t2003 \n"
        "EUR,AT\t1700 \t1850 b\t1940.5 p\nEUR,NA\t: \t2 \t3 e\n"
    ),
}


@pytest.mark.parametrize("layout", PANELS)
def test_the_layout_does_not_matter(parse, notes, layout):
    pd.testing.assert_frame_equal(parse(PANELS[layout]), EXPECTED, check_names=False)
    assert "one series for each" in notes()


def test_several_keys_make_one_name(parse):
    rows = [
        f"{unit},{geo},{year},1.{year}" for unit in "ab" for geo in "xy" for year in (2001, 2002)
    ]
    assert list(parse("\n".join(["unit,geo,year,v", *rows]))) == ["a/x", "a/y", "b/x", "b/y"]
    packed = "unit,item,geo\t2001\t2002\na,i,x\t1\t2\na,i,y\t3\t4\nb,i,x\t5\t6\n"
    assert list(parse(packed)) == ["a/x", "a/y", "b/x"]


def test_labels_that_look_alike_are_one_series(parse):
    content = "c,year,v\nd'a b,2001,1\nd\u2019a\u00a0b ,2002,2\nz,2001,3\nz,2002,4\n"
    assert parse(content)["d'a b"].tolist() == [1, 2]
    assert list(parse(content.replace("z,2002", "\ufeffz\u200b,2002"))) == ["d'a b", "z"]


def relabelled(usual, odd, other=b"Chile"):
    """Two series of five years; the first has the label `odd` in row 4."""
    labels = [usual, usual, odd, usual, usual, *[other] * 5]
    rows = (b"%s,%d,%d.5\n" % (label, 2001 + row % 5, row) for row, label in enumerate(labels))
    return b"c,year,v\n" + b"".join(rows)


@pytest.mark.parametrize("odd", ["PERU", "Péru", "**Peru**", "\uff30eru", "\x1b[31mPeru\x1b[0m"])
def test_a_slip_in_a_name_does_not_split_a_series(parse, refusal, odd):
    content = relabelled(b"Peru", odd.encode())
    assert re.search(r"row 4: .* may be the series 'Peru'.*unit=", refusal(content))
    assert list(parse(content, unit="c")) == ["Peru", odd, "Chile"]
    assert list(parse(relabelled(b"Peru", b"Peru", odd.encode()))) == ["Peru", odd]


def test_a_label_in_two_encodings_is_refused(refusal):
    assert "encoding=" in refusal(relabelled("Côte".encode(), "Côte".encode("cp1252")))


def test_several_columns_of_values_need_the_keyword(parse, refusal):
    content = "firm,year,inv,value\n1,1935,3,30\n1,1936,4,40\n2,1935,5,50\n2,1936,6,60\n"
    message = refusal(content)
    assert "'inv', 'value' could each" in message
    assert "value= (--value)" in message
    assert parse(content, value="inv").to_dict("list") == {"1": [3, 4], "2": [5, 6]}
    both = parse(content, value=["inv", "value"])
    assert both.loc[1936].to_dict() == {"1/inv": 4, "1/value": 40, "2/inv": 6, "2/value": 60}


def test_the_caller_can_choose_the_names(parse, refusal):
    across = PANELS["across, described"]
    assert list(parse(across, unit="code")) == ["AUT", "NAM"]
    assert list(parse(PANELS["long, described"], unit="number")) == ["2", "1"]
    assert "'GDP' name several rows" in refusal(across, unit="Indicator")


def test_series_without_dates_are_counted_from_their_starts(parse, refusal):
    content = "c,x\nA,1.5\nA,2\nB,3\nB,4\nB,5\n"
    assert "unit='c'" in refusal(content)
    assert parse(content, unit="c", time=False).loc[1].to_dict() == {"A": 2, "B": 4}


def test_periods_that_are_counted(parse):
    frame = parse("id,t,y\n1,1,0.5\n1,2,0.6\n2,1,0.7\n2,2,0.8\n")
    assert frame.to_dict() == {"1": {1: 0.5, 2: 0.6}, "2": {1: 0.7, 2: 0.8}}


def test_a_duplicate_in_a_panel_names_its_series(refusal):
    assert "'2003', first for 'NA' in rows 6 and 7" in refusal(PANELS["long"] + "\nNA,2003,4")


def test_a_flag_does_not_excuse_a_duplicate(refusal):
    rows = [f"{year},{year / 7},final" for year in range(2001, 2011)]
    assert "duplicate dates '2010'" in refusal("\n".join(["year,x,status", *rows, "2010,5,early"]))


def test_a_stray_cell_in_a_panel_is_refused(refusal):
    assert "row 3, column 'gdp': '18x0'" in refusal(PANELS["long"].replace("1850", "18x0"))
    assert "row 2, column '2002': '18x0'" in refusal(PANELS["across"].replace("1850", "18x0"))


@pytest.mark.parametrize(
    ("header", "said"),
    [("2001,2002,2002,2003", "duplicate dates '2002'"), ("2001,2OO2,2003,2004", "'2OO2'")],
)
def test_faulty_dates_in_the_header(refusal, header, said):
    assert said in refusal(f"c,{header}\na,1,2,3,4\nb,5,6,7,8\n")


def test_series_named_by_dates_stay_columns(parse):
    frame = parse("date,2024-01,2024-02,2024-03\n2001Q1,1,2,3\n2001Q2,4,5,6\n")
    assert frame["2024-02"].tolist() == [2, 5]


def test_a_named_column_of_dates_outranks_dates_in_the_header(parse):
    content = "kind,date,2024-01,2024-02,2024-03\na,2001Q1,1,2,3\nb,2001Q2,4,5,6\n"
    assert parse(content).shape == (3, 2)
    assert parse(content, time="date")["2024-02"].tolist() == [2, 5]


def test_details_below_the_header_and_a_column_of_flags(parse, notes):
    frame = parse(
        '\ufeff"";RATE.D;RATE.D_FLAGS\n"";Kurs / 1 EUR = ... USD;\nDezimalstellen;4;\n'
        "Stand vom;14.04.2022 16:01:15 Uhr;\n2021-01-08;1,2250;\n2021-01-09;.;Kein Wert\n"
        "2021-01-10;.;Kein Wert\n2021-01-11;1,2163;\n"
    )
    assert list(frame) == ["RATE.D"]
    np.testing.assert_array_equal(frame["RATE.D"], [1.225, np.nan, np.nan, 1.2163])
    assert "--missing drop" in notes()
