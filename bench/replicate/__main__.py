"""Run a paper again, and print published, ours and the gap: ``python -m bench.replicate PAPER``."""

import argparse
import contextlib
import importlib
import pkgutil
import re
import time
from pathlib import Path

import bench.replicate
from bench.replicate import Settings, checkpoints


def main() -> None:
    """Print the tables of the named papers."""
    papers = [m.name for m in pkgutil.iter_modules(bench.replicate.__path__) if m.name[0] != "_"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="+", choices=papers)
    parser.add_argument("--scale", type=float, default=1.0, help="times the paper's replications")
    parser.add_argument("--data", type=Path, help="a data file, for a paper that needs one")
    parser.add_argument("--output", type=Path, help="a folder for the tables as CSV")
    parser.add_argument("--checkpoints", type=Path, help="a folder from which to resume")
    parser.add_argument("--markdown", action="store_true")
    args = parser.parse_args()
    if args.output:
        args.output.mkdir(parents=True, exist_ok=True)
    settings = Settings(args.scale, args.data)
    for paper in args.papers:
        wall, cpu = time.perf_counter(), time.process_time()
        with (
            checkpoints(args.checkpoints / paper) if args.checkpoints else contextlib.nullcontext()
        ):
            for table in importlib.import_module(f"bench.replicate.{paper}").tables(settings):
                print(table.markdown() if args.markdown else table.text(), end="\n\n", flush=True)
                if args.output:
                    name = "_".join([paper, *re.findall("[a-z0-9]+", table.title.lower())])
                    table.frame.to_csv(
                        args.output / f"{name}.csv", index=False, float_format="%.5g"
                    )
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{paper}: {wall:.0f} s, and {cpu:.0f} s of CPU.", flush=True)


if __name__ == "__main__":
    main()
