"""Run a paper again, and print published, ours and the gap: ``python -m bench.replicate PAPER``."""

import argparse
import importlib
import pkgutil
from pathlib import Path

import bench.replicate
from bench.replicate import Settings


def main() -> None:
    """Print the tables of the named papers."""
    papers = [m.name for m in pkgutil.iter_modules(bench.replicate.__path__) if m.name[0] != "_"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="+", choices=papers)
    parser.add_argument("--scale", type=float, default=1.0, help="times the paper's replications")
    parser.add_argument("--data", type=Path, help="a data file, for a paper that needs one")
    parser.add_argument("--output", type=Path, help="a folder for figures")
    parser.add_argument("--markdown", action="store_true")
    args = parser.parse_args()
    if args.output:
        args.output.mkdir(parents=True, exist_ok=True)
    settings = Settings(args.scale, args.data, args.output)
    for paper in args.papers:
        for table in importlib.import_module(f"bench.replicate.{paper}").tables(settings):
            print(table.markdown() if args.markdown else table.text(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
