"""Paths, streams and binary formats, the limits on size, and the command line's flags."""

import argparse
import gzip
import inspect
import io
import sys
import zipfile
from unittest.mock import Mock

import numpy as np
import openpyxl
import pandas as pd
import pytest

from jaxroot.cli.file_options import add_file_options, file_keywords
from jaxroot.limits import LIMITS
from jaxroot.reading import read

FRAME = pd.DataFrame(
    {"a": [1.234, np.nan, 0.125], "b": [1.0, 2.0, 3.0]},
    index=pd.date_range("2020-01-01", periods=3, freq="MS", name="date"),
)
WRITERS = ["to_csv", "to_excel", "to_parquet", "to_stata"]


def saved(frame, writer, **keywords):
    file = io.BytesIO()
    getattr(frame, writer)(file, **keywords)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book, "save")


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def lower(monkeypatch, name, most):
    monkeypatch.setitem(LIMITS, name, LIMITS[name]._replace(most=most))


def assert_same(frame, expected):
    assert list(frame.index) == list(expected.index)
    pd.testing.assert_frame_equal(frame.set_axis(expected.index), expected, check_exact=True)


@pytest.mark.parametrize("writer", WRITERS)
def test_formats_are_told_by_content(tmp_path, monkeypatch, writer):
    path = tmp_path / "data.bin"
    path.write_bytes(saved(FRAME, writer))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(path.read_bytes())))
    for source in (path, str(path), "-"):
        assert_same(read(source), FRAME)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020Q1", periods=3, freq="Q"),
        pd.Index([2001, 2002, 2003]),
        pd.RangeIndex(3),
    ],
)
def test_parquet_keeps_its_index(parse, index):
    assert_same(parse(saved(FRAME.set_axis(index), "to_parquet")), FRAME.set_axis(index))


@pytest.mark.parametrize("rows", [[7, 2, 40], [1, 5, 6]])
def test_row_numbers_that_parquet_stores_are_no_series(parse, rows):
    frame = FRAME.reset_index()
    for stored in (frame.set_axis(rows), frame.assign(__index_level_0__=rows)):
        assert_same(parse(saved(stored, "to_parquet")), FRAME)


def test_a_far_cell_in_a_sheet_is_refused_before_it_is_loaded(parse, refusal):
    book = openpyxl.Workbook()
    for row in [["year", "x"], [2001, 1], [2002, 2]]:
        book.active.append(row)
    book.active["XFD1000000"].number_format = "0.0"
    assert parse(saved(book, "save"))["x"].tolist() == [1, 2]
    book.active["XFD1000000"] = 1
    assert "16,384,000,000 cells" in refusal(saved(book, "save"))


def test_a_gzip_that_declares_too_much_is_not_unpacked(refusal):
    content = gzip.compress(np.random.default_rng(0).bytes(3_000_000), 1)
    assert "limit of" in refusal(content[:-4] + (LIMITS["bytes"].most + 1).to_bytes(4, "little"))


def test_a_stata_panel_with_quarters_and_labels(parse):
    panel = pd.DataFrame(
        {
            "id": pd.Categorical(["x", "x", "y", "y"]),
            "qdate": pd.to_datetime(["2020-01-01", "2020-04-01"] * 2),
            "v": np.float32([1, 2, 3, 4.5]),
        }
    )
    frame = parse(saved(panel, "to_stata", convert_dates={"qdate": "tq"}, version=118))
    assert frame.loc["2020-04-01"].to_dict() == {"x": 2, "y": 4.5}


def test_sheets(parse, refusal, notes):
    data = [["Title"], [], ["year", "x"], [2001, 1.234], [2002, "#DIV/0!"], [2003, "2,5"]]
    frame = parse(workbook(About=[["Some prose"]], Data=data))
    np.testing.assert_array_equal(frame["x"], [1.234, np.nan, 2.5])
    assert "'Data'" in notes()

    two = workbook(One=data, Two=[["year", "y"], [2001, 1], [2002, 2], [2003, 3]])
    assert "sheet= (--sheet)" in refusal(two)
    assert "the sheets are 'One', 'Two'" in refusal(two, sheet="Three")
    assert list(parse(two, sheet="Two")) == ["y"]


@pytest.mark.parametrize(
    ("writer", "package"), [("to_excel", "python-calamine"), ("to_parquet", "pyarrow")]
)
def test_a_missing_library_is_named(parse, monkeypatch, writer, package):
    content = saved(FRAME, writer)
    monkeypatch.setitem(sys.modules, package.replace("-", "_"), None)
    with pytest.raises(ImportError, match=f"pip install {package}$"):
        parse(content)


@pytest.mark.parametrize(
    ("trouble", "raised"),
    [(FutureWarning, FutureWarning), (MemoryError, MemoryError), (TypeError, ImportError)],
)
def test_trouble_in_a_library_is_not_laid_to_the_file(parse, monkeypatch, trouble, raised):
    monkeypatch.setattr(pd, "read_parquet", Mock(side_effect=trouble("of its own")))
    with pytest.raises(raised, match="of its own"):
        parse(saved(FRAME, "to_parquet"))


@pytest.mark.parametrize("writer", WRITERS[1:])
def test_damaged_files(refusal, writer):
    assert "not a readable" in refusal(saved(FRAME, writer)[:150])


@pytest.mark.parametrize("writer", WRITERS)
def test_the_one_table_in_an_archive_is_read(parse, writer):
    others = {
        "README.txt": "Made in 2020, release 2.\nSee the notes.\n",
        "countries.csv": 'code,note\nAT,"In 1999, 13.76 to the euro"\nBE,\nCH,none\nDE,1\n',
        "__MACOSX/._data": b"\0\5\x16\7",
    }
    assert_same(parse(zipped(data=saved(FRAME, writer), **others)), FRAME)


def test_several_tables_in_an_archive_are_named(parse, refusal):
    foreign = saved(FRAME.rename(columns={"a": "цена"}), "to_csv", encoding="cp1251")
    content = zipped(one=saved(FRAME, "to_csv"), two=foreign)
    assert "'one', 'two' could each hold the data; choose one with sheet=" in refusal(content)
    assert_same(parse(content, sheet="one"), FRAME)
    assert "without a table" in refusal(zipped(**{"inner.zip": content}))


@pytest.mark.parametrize(
    "wrapping", ["{}", '{{"count": 3, "data": {}}}', '[{{"page": 1}}, {}]', ""]
)
def test_json_records(parse, wrapping):
    records = FRAME.reset_index().astype({"date": str}).iloc[::-1]
    content = (wrapping or "{}").format(records.to_json(orient="records", lines=not wrapping))
    assert_same(parse(content), FRAME)


def test_json_that_is_no_table(refusal):
    assert "not a readable JSON" in refusal('[{"a": 1}, {"a": ')
    assert "not one list of records" in refusal('{"a": [{"x": 1}], "b": [{"x": 2}]}')


def test_stata_numbers_keep_the_values_that_have_a_label(parse):
    counts = pd.DataFrame({"year": range(2001, 2006), "n": [0, 3, 1, 0, 2]})
    for labels in ({0: "none"}, {0: "few", 1: "few"}):
        content = saved(counts, "to_stata", write_index=False, value_labels={"n": labels})
        assert parse(content)["n"].tolist() == [0, 3, 1, 0, 2]


def test_sources_that_cannot_be_read(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read(tmp_path / "absent.csv")
    with pytest.raises(TypeError, match="binary mode"):
        read(io.StringIO("x\n1\n"))


def test_the_limit_on_bytes(tmp_path, monkeypatch, refusal):
    lower(monkeypatch, "bytes", 10_000)
    content = b"1\n" * 5001
    for each in (content, gzip.compress(content), zipped(a=content), saved(FRAME, "to_excel")):
        assert "limit of 10,000;" in refusal(each)
    (tmp_path / "big.csv").write_bytes(content)
    with pytest.raises(ValueError, match=r"big\.csv: 10,002 bytes"):
        read(tmp_path / "big.csv")


@pytest.mark.parametrize("writer", WRITERS)
def test_the_limit_on_cells(monkeypatch, refusal, writer):
    lower(monkeypatch, "cells", 8)
    assert "limit of 8;" in refusal(saved(FRAME, writer))


def test_the_limit_covers_the_spread_of_a_long_table(monkeypatch, refusal):
    lower(monkeypatch, "cells", 100)
    rows = "".join(f"u{row},{2000 + row},1\n" for row in range(20))
    assert "400 cells" in refusal("u,year,x\n" + rows, unit="u")


def keywords(*flags):
    parser = argparse.ArgumentParser()
    add_file_options(parser)
    return file_keywords(parser.parse_args(flags))


def test_every_keyword_has_a_flag_with_the_same_default():
    _, *parameters = inspect.signature(read).parameters.values()
    assert keywords() == {parameter.name: parameter.default for parameter in parameters}


@pytest.mark.parametrize(
    ("flags", "keyword", "expected"),
    [
        (["--no-time"], "time", False),
        (["--dayfirst"], "dayfirst", True),
        (["--monthfirst"], "dayfirst", False),
        (["--unit", "a,b", "--unit", "c"], "unit", ["a,b", "c"]),
        (["--na-values", "-999"], "na_values", ["-999"]),
        (["--no-na-values"], "na_values", False),
        (["--zeros", "-"], "zeros", ["-"]),
        (["--delimiter", "tab"], "delimiter", "\t"),
    ],
)
def test_flags(flags, keyword, expected):
    assert keywords(*flags)[keyword] == expected
