"""Work in which starting up counts: a first call on a ragged panel, and the command line."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib import resources

import numpy as np

import jaxroot
from bench.fresh import in_fresh_process
from bench.timing import Race, Timing, largest_gap, measure, walk_frame

STATSMODELS_SCRIPT = """
import sys
import pandas as pd
from statsmodels.tsa.stattools import adfuller, kpss
for name, y in pd.read_csv(sys.argv[1], index_col=0).items():
    print(name, adfuller(y)[:3], kpss(y)[:3])
"""


def _ragged_first_call(ours: bool) -> Timing:
    """3,000 series of 101 to 500 points. Neither side is charged for its imports."""
    from arch.unitroot import ADF

    adf, frame = jaxroot.adf, walk_frame(500, 3000)
    frame = frame.mask(np.arange(500)[:, None] < np.arange(3000) % 400)
    wall, cpu = time.perf_counter(), time.process_time()
    if ours:
        statistics = adf(frame).to_frame()["statistic"]
    else:
        statistics = [ADF(y.dropna().to_numpy()).stat for _, y in frame.items()]
    return Timing(time.perf_counter() - wall, time.process_time() - cpu, 0, np.array(statistics))


def _command(arguments: list[str], environment: dict[str, str]) -> Timing:
    def run() -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [sys.executable, *arguments], env=environment, check=True, capture_output=True
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    timing = measure(run)
    return timing._replace(cpu=timing.value)


def races() -> Iterator[Race]:
    """The command may take twice as long as the script."""
    ours, theirs = (in_fresh_process(_ragged_first_call, side) for side in (True, False))
    gap = largest_gap(ours.value, theirs.value)
    yield Race("ADF, 400 lengths, first call", "arch", ours, theirs, 1, gap)

    macro = str(resources.files("jaxroot.datasets") / "macro.csv")
    with tempfile.TemporaryDirectory() as folder:
        environment = {k: v for k, v in os.environ.items() if "COMPILATION_CACHE" not in k}
        environment["XDG_CACHE_HOME"] = folder
        ours = _command(["-m", "jaxroot", "test", "--example", "macro"], environment)
        theirs = _command(["-c", STATSMODELS_SCRIPT, macro], environment)
    yield Race("jaxroot test --example macro", "statsmodels script", ours, theirs, 0.5, None)
