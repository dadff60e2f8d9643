"""Work in which starting up counts: whole scripts in a new process, and other first calls."""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from importlib import resources
from typing import NamedTuple

import numpy as np

import jaxroot
from bench.fresh import in_fresh_process
from bench.timing import Race, Timing, largest_gap, measure, walk_frame

_RUNS = 3
_START = """
import numpy as np
def walk(length, seed=0):
    return np.random.default_rng(seed).normal(size=length).cumsum()
"""
_THEIRS = """
import warnings
from statsmodels.tsa.stattools import adfuller, kpss
warnings.simplefilter("ignore")
"""
_COMMAND_AS_A_SCRIPT = """
import sys
import pandas as pd
for name, y in pd.read_csv(sys.argv[1], index_col=0).items():
    print(name, adfuller(y)[:3], kpss(y)[:3])
"""


class Script(NamedTuple):
    """``work`` gives statistics from the functions that each side defines."""

    job: str
    work: str
    first: float
    again: float
    """With ``first``: the most time that we may take, as a multiple of statsmodels' time."""
    ours: str = """
import jaxroot
adf = lambda y, lags="aic": jaxroot.adf(y, lags=lags).statistic
stationarity = lambda y: jaxroot.kpss(y).statistic
"""
    theirs: str = f"""{_THEIRS}
adf = lambda y, lags=None: adfuller(y, lags, autolag="AIC" if lags is None else None)[0]
stationarity = lambda y: kpss(y)[0]
"""


SCRIPTS = [
    Script("adf and kpss, one series of 200", "[adf(walk(200)), stationarity(walk(200))]", 1.4, 1),
    Script("adf, lengths 40 to 1,030", "[adf(walk(n, n)) for n in range(40, 1031, 10)]", 1.4, 0.9),
    Script("adf(lags=3), lengths 90 to 129", "[adf(walk(n), 3) for n in range(90, 130)]", 2.5, 1.1),
    Script("the same with lags=7, no table", "[adf(walk(n), 7) for n in range(90, 130)]", 2.5, 1.1),
    Script(
        "adfuller, 1,000 series of 200",
        "[adfuller(walk(200, seed))[0] for seed in range(1000)]",
        0.6,
        0.5,
        ours="from jaxroot.compat.statsmodels import adfuller\n",
    ),
]


def _process(arguments: list[str], cache: str) -> Timing:
    """A new interpreter, which may keep its bytecode as an installed package does."""
    dropped = ("JAXROOT_CACHE", "JAX_COMPILATION_CACHE_DIR", "PYTHONDONTWRITEBYTECODE")
    environment = {k: v for k, v in os.environ.items() if k not in dropped}
    wall, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(
        [sys.executable, *arguments],
        env=environment | {"XDG_CACHE_HOME": cache},
        check=True,
        capture_output=True,
    )
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu
    return Timing(time.perf_counter() - wall, cpu, 0, done.stdout)


def _first_again_theirs(ours: list[str], theirs: list[str]) -> list[Timing]:
    """The median of each. They take turns, so that a change in the machine's load hits all."""
    rounds = []
    for _ in range(_RUNS):
        with tempfile.TemporaryDirectory() as cache:
            rounds.append([_process(arguments, cache) for arguments in (ours, ours, theirs)])
    return [sorted(runs)[_RUNS // 2] for runs in zip(*rounds, strict=True)]


def _scripts() -> Iterator[Race]:
    for script in SCRIPTS:
        sides = (["-c", f"{_START}{side}print(*{script.work})"] for side in script[-2:])
        *ours, theirs = _first_again_theirs(*sides)
        for timing, when in zip(ours, ("first", "again"), strict=True):
            gap = largest_gap(timing.value.split(), theirs.value.split())
            target = 1 / getattr(script, when)
            yield Race(f"{script.job}, {when}", "statsmodels script", timing, theirs, target, gap)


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


def _single_calls() -> Race:
    """Few enough calls that our program is still the one that was compiled quickly."""
    from statsmodels.tsa.stattools import adfuller

    series = np.ascontiguousarray(walk_frame(200, 100).to_numpy().T)
    ours = measure(lambda: [jaxroot.adf(y).statistic for y in series])
    with warnings.catch_warnings(action="ignore"):  # printing them would slow the peer
        theirs = measure(lambda: [adfuller(y)[0] for y in series])
    gap = largest_gap(ours.value, theirs.value)
    return Race("ADF, 100 warm calls on one series of 200", "statsmodels", ours, theirs, 5, gap)


def races() -> Iterator[Race]:
    """A script's "first" run has an empty cache, and "again" is the run after it."""
    yield from _scripts()
    yield _single_calls()

    ours, theirs = (in_fresh_process(_ragged_first_call, side) for side in (True, False))
    gap = largest_gap(ours.value, theirs.value)
    yield Race("ADF, 400 lengths, first call", "arch", ours, theirs, 1, gap)

    macro = str(resources.files("jaxroot.datasets") / "macro.csv")
    command = ["-m", "jaxroot", "test", "--example", "macro"]
    _, ours, theirs = _first_again_theirs(command, ["-c", _THEIRS + _COMMAND_AS_A_SCRIPT, macro])
    yield Race("jaxroot test --example macro, again", "statsmodels script", ours, theirs, 0.5, None)
