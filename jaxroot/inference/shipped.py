"""The null distributions that come with the package, one file for each set of options."""

import functools
from importlib import resources
from pathlib import Path

import numpy as np

from jaxroot.inference.evidence import LEVELS, Summary
from jaxroot.inference.options import Simulation
from jaxroot.inference.procedure import Options, Test

DESIGN = Simulation(reps=100_000, seed=1979)

KNOTS = np.array([*range(10, 36), 41, 48, 49, 70, 71, 99, 100, 101, 140, 141, 200, 400, 1000])
"""The tabulated lengths: every short one, then both sides of the larger steps of default rules."""

Table = dict[int, Summary]


def with_both_trends(option: str, *values: object) -> list[Options]:
    """For a declaration's tables: each value of an option, with a constant and with a trend."""
    return [{"trend": trend, option: value} for value in values for trend in ("c", "ct")]


def file_name(test: Test) -> str:
    """The name of the table, such as ``adf_trend-c_lags-aic.npz``."""
    options = [f"{name}-{value}" for name, value in test.settings if value is not None]
    return "_".join([test.procedure.key, *options, *map(str, test.width)]) + ".npz"


@functools.lru_cache(maxsize=256)
def _read(name: str) -> Table:
    path = resources.files("jaxroot.inference") / "tables" / name
    if not path.is_file():
        return {}
    with path.open("rb") as file, np.load(file) as stored:
        columns = (stored[field].astype(float) for field in Summary._fields)
        return dict(zip(stored["lengths"].tolist(), map(Summary, *columns), strict=True))


def read_table(test: Test) -> Table:
    """The summaries by length; empty if none are shipped for these options."""
    return _read(file_name(test)) if test.procedure.pvalues.tables else {}


def write_table(test: Test, table: Table, folder: Path) -> Path:
    """Store a table under the name by which ``read_table`` finds it."""
    lengths = sorted(table)
    columns = zip(*(table[length] for length in lengths), strict=True)
    constants, quantiles = (np.array(column, np.float32) for column in columns)
    path = folder / file_name(test)
    np.savez_compressed(
        path, lengths=lengths, levels=LEVELS, constants=constants, quantiles=quantiles
    )
    return path
