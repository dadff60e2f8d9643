"""Measure every default and write the manual's table: ``python -m bench.defaults [GROUP ...]``."""

import argparse
import importlib
import re
import warnings
from pathlib import Path

import pandas as pd

from bench.defaults.summary import GROUPS, RESULTS, table
from jaxroot import SeriesWarning

PAGE = Path(__file__).parents[2] / "docs" / "defaults.md"


def main() -> None:
    """Store the rates of the named groups, and put all that are stored on the page."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"from {', '.join(GROUPS)}; default: all")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the replications")
    parser.add_argument("--stored", action="store_true", help="only write the table")
    args = parser.parse_args()
    warnings.simplefilter("ignore", SeriesWarning)
    for group in () if args.stored else args.groups or GROUPS:
        rows = importlib.import_module(f"bench.defaults.{group}").rows(args.scale)
        pd.DataFrame(rows).to_csv(RESULTS / f"{group}.csv", index=False)
    lines = "".join(line + "\n" for line in table().markdown().splitlines() if line[:1] == "|")
    text = re.sub(r"(?m)(^\|.*\n)+", lambda old: lines, PAGE.read_text(encoding="utf-8"), count=1)
    PAGE.write_text(text, encoding="utf-8")
    print(lines)


if __name__ == "__main__":
    main()
