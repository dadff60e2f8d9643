"""The flags that say how to read a file, and the keywords of `jaxroot.read` that they set."""

import argparse
from typing import Any

_KEYWORDS = (
    "time",
    "unit",
    "value",
    "dayfirst",
    "decimal",
    "na_values",
    "delimiter",
    "encoding",
    "sheet",
    "quiet",
)
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " "}


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the reader's flags to a parser, as one group."""
    group = parser.add_argument_group(
        "reading the file", "All of these are inferred; an error names the one a file needs."
    )
    time = group.add_mutually_exclusive_group()
    time.add_argument("--time", metavar="COLUMN", help="the column of dates")
    time.add_argument(
        "--no-time",
        dest="time",
        action="store_const",
        const=False,
        help="read no dates, and keep the rows in file order",
    )
    group.add_argument(
        "--unit",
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
    group.add_argument(
        "--na-values",
        action="append",
        metavar="MARK",
        help="another mark for a missing value, such as -999; may be repeated",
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


def file_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords of `jaxroot.read` that the parsed flags stand for."""
    return {keyword: getattr(args, keyword) for keyword in _KEYWORDS}
