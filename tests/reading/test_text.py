"""Text files as people save them: encodings, delimiters, titles, notes and headers."""

import gzip

import numpy as np
import pandas as pd
import pytest

CLEAN = "year,Öl,gas\n2001,1234.5,-2\n2002,3.25,4\n2003,5,6.5\n"
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = pd.DataFrame(
    {"Öl": [1234.5, 3.25, 5], "gas": [-2, 4, 6.5]}, index=pd.Index([2001, 2002, 2003], name="year")
)

SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("Ö", "O\u0308"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing delimiters": CLEAN.replace("\n", ",\n") + ",,,\n",
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "empty rows": CLEAN.replace("\n", "\n \n"),
    "title": "Prices, in euros; 2001 to 2003\n\n" + CLEAN,
    "year as title": "2004\n" + CLEAN,
    "details": "Source,Office\nUpdated,2024-01-05\nRows,3\n" + CLEAN,
    "comments": "# one, two, three\n" + CLEAN,
    "group names": ",Energy,\n" + CLEAN,
    "units": f"{HEADER}\n,EUR,USD\n{BODY}",
    "codes": f"{HEADER}\nTransform:,5,2\n{BODY}",
    "notes": CLEAN + "\nTotal,1242.75,8.5\n1) provisional, may change\nSource: Office, 2024\n",
    "repeated header": CLEAN.replace("2003", f"{HEADER}\n2003"),
    "newest first": "\n".join([HEADER, *reversed(BODY.splitlines())]),
    "row numbers": ",year,Öl,gas\n0,2001,1234.5,-2\n1,2002,3.25,4\n2,2003,5,6.5\n",
}


def test_a_clean_file_is_summed_up_in_one_line(parse, capsys):
    pd.testing.assert_frame_equal(parse(CLEAN), EXPECTED)
    assert capsys.readouterr() == ("", "note: 2 annual series, 2001 to 2003, from dates down\n")


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_of_saving_does_not_matter(parse, way):
    pd.testing.assert_frame_equal(parse(SAVED_AS[way]), EXPECTED)


@pytest.mark.parametrize(
    ("way", "said"),
    [
        ("cp1252", "Windows-1252"),
        ("decimal commas", "comma as the decimal mark"),
        ("codes", "'Transform:'"),
        ("notes", "skipped 3 rows"),
        ("newest first", "oldest first"),
        ("row numbers", "skipped the columns 'column1'"),
    ],
)
def test_inferences_are_reported_unless_quiet(parse, notes, way, said):
    parse(SAVED_AS[way])
    assert said in notes()
    parse(SAVED_AS[way], quiet=True)
    assert notes() == ""


def test_a_named_encoding_and_delimiter(parse):
    content = "year~Łódź\n2001~1\n2002~2\n".encode("cp1250")
    assert parse(content, encoding="cp1250", delimiter="~")["Łódź"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("价格", "gbk"),
        ("短期", "shift_jis"),
        ("Цена", "cp1251"),
        ("Najwyższy", "cp1250"),
        ("Öl", "utf-16-be"),
    ],
)
def test_another_code_page_is_refused_until_it_is_named(parse, refusal, name, encoding):
    content = CLEAN.replace("Öl", name).encode(encoding)
    assert "encoding= (--encoding)" in refusal(content)
    assert list(parse(content, encoding=encoding)) == [name, "gas"]


@pytest.mark.parametrize(
    "name", ["päivä sähkö", "µg/m³ at 5 °C", "£ \u2013 €", "Inflação", "Þjóð", "°C§"]
)
@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_western_text_needs_no_keyword(parse, name, encoding):
    assert list(parse(CLEAN.replace("Öl", name).encode(encoding))) == [name, "gas"]


def test_names_are_in_the_row_whose_cells_differ(parse):
    head = "Name,Öl,gas\nFrequency,Annual,Annual\nTime period,average,average\n"
    assert list(parse(head + BODY)) == ["Öl", "gas"]


def test_a_stray_byte_does_not_turn_an_outer_row_into_a_note(refusal):
    assert "row 4, column 'year'" in refusal(b"year,x\n2001,1\n2002,2\n\xe92003,4\n")
    assert "row 2, column 'year'" in refusal(b"year,x\n\xe9001,1\n2002,2\n2003,4\n2004,3\n")


def test_two_header_rows_are_joined_where_names_repeat(parse):
    frame = parse(",DE,,FR,\nyear,gdp,cpi,gdp,cpi\n2001,1,2,3,4\n2002,5,6,7,8\n")
    assert list(frame) == ["DE/gdp", "DE/cpi", "FR/gdp", "FR/cpi"]


def test_repeated_names_are_numbered(parse, notes):
    assert list(parse("year,x,x,x (2)\n2001,1,2,3\n2002,4,5,6\n")) == ["x", "x (3)", "x (2)"]
    assert "'x (3)'" in notes()


def test_short_rows_are_filled_up_and_reported(parse, notes):
    assert np.isnan(parse("year,a,b\n2001,1,2\n2002,3\n").loc[2002, "b"])
    assert "row 3" in notes()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1.5\n2\n4\n", {"column1": [1.5, 2, 4]}),
        ("price\n1,5\n2,25\n4\n", {"price": [1.5, 2.25, 4]}),
        ("real price\n1 234.5\n2\n4\n", {"real price": [1234.5, 2, 4]}),
        ("price\nEUR\n1.5\n2\n", {"price": [1.5, 2]}),
        ("```csv\nprice\n1.5\n2\n```\n", {"price": [1.5, 2]}),
        ("price\n1\n\n3\n", {"price": [1, np.nan, 3]}),
        ("a,b\n1,5\n2,25\n", {"a": [1, 2], "b": [5, 25]}),
        ("a b\n1 500\n2 250\n", {"a": [1, 2], "b": [500, 250]}),
        ("a,b\n,5\n2,6\n3,7\nTotal,18\n", {"a": [np.nan, 2, 3], "b": [5, 6, 7]}),
        (",0,1\n0,0.5,7\n1,1.5,8\n", {"0": [0.5, 1.5], "1": [7, 8]}),
        ("a,b\n1700,1\n1850,2\n1940,3\n", {"a": [1700, 1850, 1940], "b": [1, 2, 3]}),
        ("a,b,c\n1500,1600,1700\n1,2,3\n", {"a": [1500, 1], "b": [1600, 2], "c": [1700, 3]}),
    ],
)
def test_files_without_dates(parse, content, expected):
    frame = parse(content)
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, dtype=float))
    assert isinstance(frame.index, pd.RangeIndex)


def test_a_slip_in_the_first_row_does_not_make_it_a_title(refusal):
    assert "row 2, column 'a': 'about 1'" in refusal("a,b\nabout 1,2\n3,4\n5,6\n7,8\n9,1\n")


def test_a_header_of_dates_alone_is_no_data(refusal):
    assert "no rows of numbers" in refusal("country,2001,2002,2003\n")


def test_dates_without_a_header(parse, notes):
    frame = parse("My data\n2020-01-01,1\n2020-01-02,2\n")
    assert frame["column2"].tolist() == [1, 2]
    assert "no header" in notes()


@pytest.mark.parametrize(
    ("content", "keywords", "said"),
    [
        ("", {}, "empty"),
        ("year,a\n", {}, "no rows of numbers"),
        ("year,a\n2001,\n2002,NA\n", {}, "every value"),
        ("year,a\n2001,x\n2002,y\n", {}, "no column of numbers among 'a'"),
        ("year,a\n2001,1\n2002,1,234.5\n", {}, "row 3 has 3 cells where 2"),
        ('year,a,note\n2001,1,"x\n2002,2,y\n', {}, "row 2 opens a quote"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a text"),
        (CLEAN.replace("3.25", "3\0.25"), {}, "row 3 holds a zero byte"),
        ('{"a": [1, 2, 3]}', {}, "JSON"),
        (SAVED_AS["gzip"][:-9], {}, "damaged gzip"),
        (SAVED_AS["cp1252"], {"encoding": "utf-8"}, "encoding= (--encoding)"),
        (CLEAN, {"encoding": "klingon"}, "no known encoding"),
        (CLEAN, {"delimiter": ";;"}, "delimiter= (--delimiter)"),
        (CLEAN, {"decimal": ";"}, "decimal= (--decimal)"),
        (CLEAN, {"sheet": "Data"}, "sheet= (--sheet)"),
        (CLEAN, {"sheet": 0}, "must be a name"),
        (CLEAN, {"time": 0}, "must be a name or False"),
        (CLEAN, {"dayfirst": "no"}, "must be True or False"),
        (CLEAN, {"time": "when"}, "the columns are 'year', 'Öl', 'gas'"),
        (CLEAN, {"time": "year", "value": "year"}, "named twice"),
    ],
)
def test_refusals_name_the_cause(refusal, content, keywords, said):
    assert said in refusal(content, **keywords)
