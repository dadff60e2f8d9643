"""How numbers and missing values are written."""

import numpy as np
import pandas as pd
import pytest


def series(*cells, delimiter="\t"):
    rows = (f'{2001 + row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells))
    return f"year{delimiter}x\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("1,234,567.5", 1234567.5),
        ("1.234.567,5", 1234567.5),
        ("12,34,567.5", 1234567.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,123", 0.123),
        ("1,5E-3", 0.0015),
        ("\u22122.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("-$1,200.50", -1200.5),
        ("2,5 %", 2.5),
        ("2.5 ep", 2.5),
        ("2.5*", 2.5),
        ("2.5\u00b9", 2.5),
        ("\uff11\uff12", 12),
        ("-Inf", -np.inf),
    ],
)
def test_spellings(parse, cell, expected):
    assert parse(series(cell, "7"))["x"].tolist() == [expected, 7]


@pytest.mark.parametrize("mark", [".", "..", ":", ": c", "-", "\u2013", "NA", "n.a.", "#DIV/0!"])
def test_marks_for_missing_values_are_reported(parse, notes, mark):
    np.testing.assert_array_equal(parse(series("1", mark, "3"))["x"], [1, np.nan, 3])
    assert f"{mark!r} as missing" in notes()


@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("extra", ["1", "1 p"])
def test_numbers_are_the_nearest_floats(parse, decimal, extra):
    rng = np.random.default_rng(0)
    values = (rng.normal(size=200) * 10.0 ** rng.integers(-300, 300, size=200)).tolist()
    cells = [repr(value).replace(".", decimal) for value in values]
    assert parse(series(*cells, extra))["x"].tolist() == [*values, 1]


@pytest.mark.parametrize("cell", ["abc", "1O", "1_0", "1.2.3", "5 bn", "3M", "<0.1", "(-1)", "1 2"])
@pytest.mark.parametrize("row", [0, 1, 2])
def test_a_stray_cell_is_refused_wherever_it_stands(refusal, cell, row):
    cells = ["1.5", "2.5"]
    cells.insert(row, cell)
    message = refusal(series(*cells))
    assert f"row {row + 2}, column 'x': {cell!r}" in message
    assert "na_values= (--na-values)" in message


def test_further_marks_for_missing_values(parse):
    frame = parse(series("1", "secret", "-999.0", "4"), na_values=["secret", -999])
    np.testing.assert_array_equal(frame["x"], [1, np.nan, np.nan, 4])


def coded(code, rows, title="", level=0):
    """A file in which a code replaces some values of one series, and the first of another."""
    values = level + 5 * np.random.default_rng(0).normal(size=(40, 2)).round(1) * [1, 401]
    values[rows, 0] = values[0, 1] = code
    return title + pd.DataFrame(values, range(1961, 2001)).add_prefix("s").to_csv()


@pytest.mark.parametrize(
    ("code", "rows", "title"),
    [
        (-99.99, [3], ""),
        (-9999, [0, 1], ""),
        (-200, [5, 9], ""),
        (-888, [5, 9], ""),
        (999.9, [5, 9], ""),
        (-999.25, [5], ""),
        (-32768, [5, 9], ""),
        (1e20, [5, 9], ""),
        (-9.99, [5], "Gaps are written -9.99.\n"),
    ],
)
def test_codes_that_are_declared_or_far_out_are_missing(parse, notes, code, rows, title):
    content = coded(code, rows, title)
    assert parse(content).isna().sum().tolist() == [len(rows), 1]
    assert f"read {code} as missing" in notes()
    assert parse(content, na_values=False).notna().all(axis=None)


@pytest.mark.parametrize(
    ("code", "rows", "level"), [(-9.9, [3], 30), (-100, [3, 4], 0), (-200, [3], 0), (0, [3, 4], 99)]
)
def test_outliers_are_no_codes(parse, code, rows, level):
    assert parse(coded(code, rows, level=level)).notna().all(axis=None)


@pytest.mark.parametrize(
    ("cells", "title"),
    [
        (["19.99", "20.49", "9.99"], ""),
        (["97", "98", "99"], "Percentile 99\n"),
        (["-1", "0", "1"], ""),
    ],
)
def test_prices_scores_and_signs_are_no_codes(parse, cells, title):
    assert parse(title + series(*cells * 4)).notna().all(axis=None)


def test_a_small_code_has_to_be_declared_and_spares_series_that_pass_it(parse, refusal):
    content = "year,spots,change\n" + "".join(
        f"{2001 + i},{30 + i if i % 9 else -1},{i - 5}\n" for i in range(12)
    )
    assert "na_values='-1'" in refusal(content)
    assert parse("Missing values are -1\n" + content).isna().sum().tolist() == [2, 0]


@pytest.mark.parametrize("dash", ["-", "\u2013"])
def test_a_mark_for_zero(parse, dash):
    content = series("1.5", dash, ".", "-2")
    np.testing.assert_array_equal(parse(content, zeros="-")["x"], [1.5, 0, np.nan, -2])


def test_mixed_decimal_marks_are_refused(refusal):
    assert "'3,5' has another decimal mark" in refusal(series("1.5", "2.5", "3,5"))


@pytest.mark.parametrize(("cell", "delimiter"), [("1.234", ";"), ("1,234", ";"), ("1,234", "\t")])
def test_a_doubtful_mark_needs_the_keyword(parse, refusal, cell, delimiter):
    content = series(cell, "987", delimiter=delimiter)
    assert "decimal= (--decimal)" in refusal(content)
    readings = {mark: parse(content, decimal=mark)["x"].iloc[0] for mark in ".,"}
    assert readings == {mark: 1.234 if mark in cell else 1234 for mark in ".,"}


def test_other_columns_settle_a_doubtful_mark(parse):
    assert parse("year;a;b\n2001;1.234;0,5\n2002;2.345;1\n")["a"].tolist() == [1234, 2345]


def test_a_comma_between_cells_makes_it_a_thousands_separator_within(parse, notes):
    assert parse(series("1,234", "987", delimiter=","))["x"].tolist() == [1234, 987]
    assert "thousands" in notes()


def test_text_and_empty_columns_are_skipped_by_name(parse, notes):
    assert list(parse("year,a,remark,b\n2001,1,fine,\n2002,2,,\n")) == ["a"]
    said = notes()
    assert "skipped the columns 'remark'" in said
    assert "without values: 'b'" in said


def test_columns_that_are_not_chosen_cannot_fail(parse):
    assert list(parse("year,a,b\n2001,1,2\n2002,3,?!\n2003,5,6\n", value="a")) == ["a"]


@pytest.mark.parametrize("code", [-99.5, "-99.5", "-99,5"])
def test_a_code_for_missing_values_under_a_decimal_comma(parse, code):
    frame = parse("year;x\n2001;1,5\n2002;-99,50\n2003;2\n", na_values=code)
    assert frame["x"].isna().tolist() == [False, True, False]


def test_a_code_given_as_a_number_has_no_thousands_separator(parse):
    frame = parse("year;x\n2001;1,5\n2002;-1234\n2003;-1,234\n", na_values=-1.234)
    assert frame["x"].isna().tolist() == [False, False, True]
