"""What a first call costs: ``python -m bench.first_calls [WORD ...]``.

Each call has default inference and runs in a new process with no cache, once at a usual size and
once with ten times the dates. The time is the CPU time of the whole process, with its imports and
compiling. Most data reject the null, so that a default which confirms a rejection resamples.
"""

import argparse
import os
import resource
import signal
import subprocess
import sys

import pandas as pd

from jaxroot.report.table import Table

_START = """
import warnings
import numpy as np
import jaxroot
from jaxroot import panel

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
noise = lambda *width: rng.normal(size=(T, *width))
walks = lambda *width: noise(*width).cumsum(axis=0)
tied = lambda width: walks(2) @ rng.normal(size=(2, width)) + noise(width)
bubble = lambda: walks() + 1.01 ** (np.arange(T) - T + 500)
"""

CALLS = [
    "adf(noise(), lags=7)",
    "union(noise(), lags=2)",
    "zivot_andrews(noise(), lags=4)",
    "lee_strazicich(noise(), lags=4)",
    "gini(noise())",
    "half_life(walks())",
    "gsadf(bubble(), lags=1)",
    "hegy(noise(), period=168)",
    "canova_hansen(walks(), period=168)",
    "ocsb(noise(), period=168)",
    "engle_granger(noise(), walks(4))",
    "gregory_hansen(noise(), walks())",
    "dols(noise(), walks(4))",
    "bounds_test(noise(), walks(4))",
    "johansen(walks(15))",
    "johansen(tied(15))",
    "panel.ips(noise(50))",
    "panel.pedroni(noise(50), walks(50))",
    "panel.kao(noise(50), walks(50))",
    "panel.long_run(noise(50), walks(50))",
    "panel.dfgls_sur(noise(50))",
]
USUAL = 2500
EXAMPLES = {
    "jaxroot classify --example macro": ["-m", "jaxroot", "classify", "--example", "macro"],
    "panel.summary(exchange_rates)": [
        "-c",
        f"{_START}panel.summary(jaxroot.datasets.load('exchange_rates').loc[1973:])",
    ],
}


def cost(arguments: list[str], limit: int) -> tuple[str, str]:
    """The seconds of CPU time and the peak MB of a new interpreter, which is stopped at a limit."""

    def set_limits() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))

    environment = os.environ | {"JAXROOT_CACHE": "off", "JAX_ENABLE_COMPILATION_CACHE": "0"}
    process = subprocess.Popen(
        [sys.executable, *arguments],
        env=environment,
        stdout=subprocess.DEVNULL,
        preexec_fn=set_limits,
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
        return f"over {limit}", ""
    if process.returncode:
        return "refused", ""
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return f"{usage.ru_utime + usage.ru_stime:.1f}", f"{megabytes:.0f}"


def main() -> None:
    """Print a row for each call."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only the calls that hold one of these")
    parser.add_argument("--limit", type=int, default=20, help="seconds of CPU time for a call")
    parser.add_argument("--usual", action="store_true", help="leave out the larger size")
    args = parser.parse_args()
    lengths = [USUAL] if args.usual else [USUAL, 10 * USUAL]
    runs = {name: [arguments] for name, arguments in EXAMPLES.items()}
    for call in CALLS:
        runs[call] = [["-c", f"T = {length}{_START}jaxroot.{call}"] for length in lengths]
    rows = []
    for name, each in runs.items():
        if not args.words or any(word in name for word in args.words):
            rows.append([name, *(cell for run in each for cell in cost(run, args.limit))])
            print(*rows[-1], sep="  ", file=sys.stderr, flush=True)
    columns = ["Call", "CPU s", "MB", "CPU s, ten times", "MB, ten times"]
    frame = pd.DataFrame([dict(zip(columns, row, strict=False)) for row in rows]).fillna("")
    print(Table(f"First calls on {USUAL:,} dates", frame, []).text())


if __name__ == "__main__":
    main()
