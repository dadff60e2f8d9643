"""From a long frame to series that are ready to test, against pandas' own ``pivot``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bench.timing import Race, largest_gap, measure
from jaxroot.pipeline.samples import Sample

SERIES, LENGTH = 100_000, 100


def _race(job: str, long: pd.DataFrame) -> Race:
    ours = measure(lambda: Sample.read(long, unit="unique_id", time="ds", value="y"), repeats=1)
    theirs = measure(lambda: long.pivot(index="ds", columns="unique_id", values="y"), repeats=1)
    columns = ours.value.batch.columns
    gap = largest_gap(columns.read(slice(100)), theirs.value[columns.names[:100]].T)
    return Race(f"long frame, {SERIES:,} x {LENGTH}, {job}", "pivot", ours, theirs, 1, gap)


def races() -> Iterator[Race]:
    """Ours includes the checks for missing values and absent periods."""
    long = pd.DataFrame(
        {
            "unique_id": pd.Index([f"item {i}" for i in range(SERIES)]).repeat(LENGTH),
            "ds": np.tile(pd.date_range("2000", periods=LENGTH, freq="MS"), SERIES),
            "y": np.random.default_rng(0).normal(size=SERIES * LENGTH),
        }
    )
    yield _race("in order", long)
    yield _race("shuffled", long.sample(frac=1, random_state=0))
