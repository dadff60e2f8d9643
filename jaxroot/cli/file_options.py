"""The flags that say how to read a file, and the keywords of `jaxroot.read` that they set."""

import argparse
from typing import Any

_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the reader's flags to a parser, as one group."""
    group = parser.add_argument_group(
        "reading the file", "All of these are inferred; an error names the one a file needs."
    )
    _add_or_none(
        group,
        "header",
        "the file has no names above its columns",
        type=int,
        metavar="ROW",
        help="the row that names the columns, counted from 1",
    )
    group.add_argument(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether each row is a series, so that time runs across",
    )
    _add_or_none(
        group,
        "time",
        "read no dates, and keep the rows in file order",
        action="append",
        metavar="COLUMN",
        help="the column of dates; repeat it for a date in several columns",
    )
    group.add_argument(
        "--date-format", metavar="FORMAT", help="such as %%y-%%m-%%d, or 'unix' or 'excel'"
    )
    group.add_argument(
        "--freq", metavar="LETTER", help="the frequency to read among several: D, W, M, Q, S or Y"
    )
    _add_or_none(
        group,
        "unit",
        "no column names the series",
        action="append",
        metavar="COLUMN",
        help="a column that names the series of a panel; may be repeated",
    )
    group.add_argument(
        "--value",
        action="append",
        metavar="COLUMN",
        help="a column that holds the values; may be repeated",
    )
    order = group.add_mutually_exclusive_group()
    for flag, dayfirst, date in (
        ("--dayfirst", True, "1 February"),
        ("--monthfirst", False, "2 January"),
    ):
        order.add_argument(
            flag,
            dest="dayfirst",
            action="store_const",
            const=dayfirst,
            help=f"read 01/02/2024 as {date}",
        )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: '.' or ','"
    )
    _add_or_none(
        group,
        "na-values",
        "keep codes such as -999 as numbers",
        action="append",
        metavar="MARK",
        help="another mark for a missing value; may be repeated",
    )
    group.add_argument(
        "--zeros", action="append", metavar="MARK", help="a mark that stands for zero, such as -"
    )
    group.add_argument(
        "--delimiter",
        type=lambda name: _DELIMITER_NAMES.get(name, name),
        metavar="CHAR",
        help="the character between cells, or 'tab' or 'space'",
    )
    group.add_argument("--encoding", metavar="NAME", help="the text encoding, such as cp1250")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--quiet", action="store_true", help="do not say what was inferred or skipped"
    )


def _add_or_none(group: Any, keyword: str, meaning: str, **settings: Any) -> None:
    """Add a flag, and its opposite that sets the keyword to False."""
    either = group.add_mutually_exclusive_group()
    name = either.add_argument(f"--{keyword}", **settings).dest
    either.add_argument(
        f"--no-{keyword}", dest=name, action="store_const", const=False, help=meaning
    )


def file_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `jaxroot.read` that the parsed flags stand for."""
    add_file_options(alone := argparse.ArgumentParser())
    keywords = {keyword: getattr(args, keyword) for keyword in vars(alone.parse_args([]))}
    if args.time and len(args.time) == 1:
        keywords["time"] = args.time[0]
    return keywords
