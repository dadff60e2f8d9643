"""Large jobs from several threads at once, for a long time: ``python -m bench.soak``.

It fails if an answer differs from that of a lone call, and prints every stack if a call hangs.
"""

import argparse
import faulthandler
import itertools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import jaxroot
from bench.memory import own_memory
from bench.timing import walk_frame
from jaxroot.report.table import Table

PATIENCE = 300
"""Seconds past the end of the run after which a call counts as hung."""


def _jobs() -> dict[str, Callable[[], Any]]:
    """The work that factorises most: batched LAPACK calls of these sizes can deadlock."""
    walks, few = walk_frame(), jaxroot.Bootstrap(199)
    noise = np.random.default_rng(0).normal(size=(300, 2000))
    sines = np.sin(np.arange(300) / 5)[:, None] + 1e-5 * noise
    return {
        "adf, 10,000 x 500": partial(jaxroot.adf, walks),
        "adf in float32, 10,000 x 500": partial(jaxroot.adf, walks, dtype="float32"),
        "adf by QR, 2,000 x 300": partial(jaxroot.adf, sines),
        "sieve bootstrap, 100 x 200": partial(jaxroot.adf, walk_frame(200, 100), inference=few),
        "cointegrated_pairs, 150 x 500": partial(jaxroot.cointegrated_pairs, walks.iloc[:, :150]),
        "ips, 5,000 x 200": partial(jaxroot.panel.ips, walk_frame(200, 5000)),
        "cips, 200 x 100": partial(jaxroot.panel.cips, walk_frame(100, 200), inference=few),
        "dfgls_sur, 50 x 200": partial(jaxroot.panel.dfgls_sur, walk_frame(200, 50), inference=few),
        "study, 20,000 x 100": partial(
            jaxroot.monte_carlo, jaxroot.adf, jaxroot.processes.AR1(), length=100, reps=20_000
        ),
    }


def main() -> None:
    """Run the jobs in turn in each thread until the time is up, and print what was seen."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=15)
    parser.add_argument("--threads", type=int, default=4)
    args = parser.parse_args()
    jobs = _jobs()
    alone = {name: job().to_frame() for name, job in jobs.items()}
    deadline = time.monotonic() + 60 * args.minutes
    calls: list[tuple[str, float, float]] = []

    def work(start: int) -> None:
        for name in itertools.islice(itertools.cycle(jobs), start, None):
            if (began := time.monotonic()) > deadline:
                return
            pd.testing.assert_frame_equal(jobs[name]().to_frame(), alone[name], rtol=1e-9, obj=name)
            calls.append((name, time.monotonic() - began, own_memory()))

    faulthandler.dump_traceback_later(60 * args.minutes + PATIENCE, exit=True)
    with ThreadPoolExecutor(args.threads) as pool:
        list(pool.map(work, range(args.threads)))
    faulthandler.cancel_dump_traceback_later()

    log = pd.DataFrame(calls, columns=["job", "seconds", "memory"])
    rows = log.groupby("job", sort=False)["seconds"].agg(calls="count", **{"longest s": "max"})
    peaks = ", ".join(f"{part.max():.0f}" for part in np.array_split(log["memory"].to_numpy(), 4))
    note = (
        f"{len(log):,} calls from {args.threads} threads in {args.minutes:g} minutes, each equal "
        f"to a lone call's answer. The most MB held in each quarter of the run: {peaks}."
    )
    print(Table("Soak", rows.reset_index(), [note]).markdown())


if __name__ == "__main__":
    main()
