"""The peak memory of a search over half a million pairs: ``python -m bench.pairs_memory``."""

import argparse
import resource
import sys

import jaxroot
from bench.timing import walk_frame

LIMIT = 10**9


def peak_bytes() -> int:
    """The most memory that this process has held, JAX and the compiler included."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


def main() -> int:
    """Search independent walks; fail if the process ever held more than 1 GB."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1000)
    frame = walk_frame(count=parser.parse_args().series)
    pairs = jaxroot.cointegrated_pairs(frame)
    print(pairs)
    count = len(pairs.pvalue)
    at_once = count * 2 * frame[0].nbytes
    print(f"\n{count:,} pairs, whose data would fill {at_once / 1e6:,.0f} MB.")
    print(f"Peak memory: {peak_bytes() / 1e6:,.0f} MB of {LIMIT / 1e6:,.0f} MB allowed.")
    return peak_bytes() > LIMIT


if __name__ == "__main__":
    sys.exit(main())
