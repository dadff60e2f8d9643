"""The memory of `classify`'s bootstrap: ``python -m bench.classify_memory``."""

import argparse
from functools import partial

import jaxroot
from bench.memory import watched
from bench.timing import walk_frame


def main() -> None:
    """Classify ever more random walks of 50 points, after a call that compiles."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[2000, 8000, 32_000])
    classify = partial(jaxroot.classify, inference="bootstrap")
    classify(walk_frame(50, 100))
    for count in parser.parse_args().counts:
        seconds, megabytes = watched(partial(classify, walk_frame(50, count)))
        print(f"{count:,} series: {seconds:.0f} s, {megabytes:.0f} MB beyond the data.")


if __name__ == "__main__":
    main()
