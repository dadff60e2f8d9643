"""Each remedy that a refusal offers is applied, as a keyword and as a flag."""

import argparse
import ast
import re
import shlex

import pytest

from jaxroot.cli.file_options import add_file_options, file_keywords
from jaxroot.limits import LIMITS

SPELLED_OUT = re.compile(r"(\w+)=('[^']*'|\[[^]]*\]|True|False) \((--[^)]*)\)")


def rows(head, form, count):
    return "\n".join([head, *map(form, range(count))]).strip()


TWO_READINGS = {
    "day or month": rows("date,x", lambda k: f"01/0{k + 1}/2019,{k}.5", 3),
    "day or year": rows("date,x", lambda k: f"21-01-{k + 10},{k}.5", 9),
    "thousands": "year\tx\n2001\t980\n2002\t990\n2003\t1.000\n2004\t1.010",
    "thousands, falling": "year,x\n2001,1.204\n2002,1.103\n2003,987",
    "rows or columns": rows("", lambda k: ",".join([f"{k}.5"] * 30), 3),
    "labelled rows": rows(
        "name," + ",".join(f"x{k}" for k in range(9)), lambda k: f"a{k}" + ",1.5" * 9, 20
    ),
    "months or series": rows("", lambda k: f"{2001 + k}" + ",1.5" * 12, 5),
    "months or units": rows("year,luna,x", lambda k: f"{2001 + k // 12},{k % 12 + 1},{k}.5", 36),
    "weeks or units": rows("year,k,x", lambda k: f"{2001 + k // 52},{k % 52 + 1},{k}.5", 104),
    "summer days": rows("year,k,x", lambda k: f"{2001 + k // 90},{k % 90 + 150},{k}.5", 180),
    "blocks": rows("c,year,x", lambda k: f"{'AB'[k // 4]},{2001 + k},{k}.5", 8),
    "shuffled counter": rows("wave,x", lambda k: f"{k * 5 % 12 + 1},{k}.5", 12),
    "code or value": rows("year,x", lambda k: f"{2001 + k},{999 if k == 3 else k % 7}", 12),
    "own dates": rows("trade date,a,due date,b", lambda k: f"{2001 + k},1.5,{2003 + k},2.5", 5),
}


@pytest.mark.parametrize("case", TWO_READINGS)
def test_each_of_two_readings_has_its_keyword(parse, refusal, case):
    content = TWO_READINGS[case]
    parser = argparse.ArgumentParser()
    add_file_options(parser)
    frames = []
    for keyword, given, flag in SPELLED_OUT.findall(refusal(content)):
        given = ast.literal_eval(given)
        frames.append(parse(content, **{keyword: given}))
        flags = shlex.split(flag.removesuffix(" for each"))
        if flags[0] in ("--time", "--unit"):
            names = [given] if isinstance(given, str) else given
            flags = [word for name in names for word in (flags[0], name)]
        assert parse(content, **file_keywords(parser.parse_args(flags))).equals(frames[-1])
    assert len(frames) == 2
    assert not frames[0].equals(frames[1])


@pytest.mark.parametrize(
    ("content", "remedies", "last"),
    [
        ("year;x\n2001;1.234\n2002;2.345", {"decimal": ","}, 2345),
        ("year,x\n2001,1\n2002,secret\n2003,3", {"na_values": "secret"}, 3),
        ("c,year,x,y\na,2001,1,2\na,2002,3,4\nb,2001,5,6\nb,2002,7,8", {"value": "y"}, 8),
        (rows("year,x,kind", lambda k: f"{2001 + k},1.5,a", 9) + "\n2009,7,b", {"unit": "kind"}, 7),
        ("size;3\n" * 3000 + "year;a;b\n2001;1;2\n2002;3;4", {"header": 3001}, 4),
        ("date,x\n2018,1\n2019Q1,2\n2019Q2,3", {"freq": "Q"}, 3),
        ("date,x\n01~2001,1\n02~2001,2", {"date_format": "%m~%Y", "time": False}, 2),
        ("year~x\n2001~1\n2002~2", {"delimiter": "~"}, 2),
        (
            rows("date,period,x", lambda k: f"2021-01-0{k // 48 + 1},{k % 48 + 1},{k}.5", 96),
            {"unit": "period"},
            95.5,
        ),
    ],
)
def test_the_keywords_that_a_message_names_work(parse, refusal, content, remedies, last):
    message = refusal(content)
    assert set(re.findall(r"(\w+)=", message)) == set(remedies)
    for keyword, given in remedies.items():
        assert parse(content, **{keyword: given}).iloc[-1, -1] == last


def test_the_limit_on_notes_is_named_and_can_be_passed(parse, refusal):
    content = "A note\n" * (LIMITS["notes"].most + 5) + "year;x\n2001;1,5\n2002;2,5\n"
    assert re.search(r"limit of 10,000 rows.*header=", refusal(content))
    assert parse(content, header=LIMITS["notes"].most + 6)["x"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize("values", ["1.5,", ",a"])
def test_an_empty_column_is_named_as_the_cause(refusal, values):
    message = refusal(rows("year,x,c", lambda k: f"{2001 + k % 3},{values}", 6))
    assert re.search("'c' is empty" if values[0] == "1" else "in 'x' is missing", message)
    assert "duplicate" not in message
