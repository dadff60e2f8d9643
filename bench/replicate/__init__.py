"""Published tables, run again through the public interface.

Each module here is one paper. It has ``tables(settings) -> Iterator[Table]``, and reads the
published figures from ``published/``. ``results/`` holds our tables at full scale, from which
``python -m bench.pictures replications`` draws.
"""

import contextlib
import itertools
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.report.table import Table

_files: ContextVar[Iterator[Path]] = ContextVar("files")


class Settings(NamedTuple):
    """What the command line sets."""

    scale: float = 1.0
    """Multiplies the paper's number of replications."""
    data: Path | None = None
    """A data file that the user supplies."""

    def reps(self, published: int) -> int:
        """Our number of replications for the paper's."""
        return max(100, round(published * self.scale))


@contextlib.contextmanager
def checkpoints(folder: Path) -> Iterator[None]:
    """Give each study inside a numbered file in ``folder``, from which a second run resumes."""
    folder.mkdir(parents=True, exist_ok=True)
    token = _files.set(folder / f"{number}.npz" for number in itertools.count(1))
    try:
        yield
    finally:
        _files.reset(token)


def monte_carlo(*args: Any, **options: Any) -> jaxroot.Study:
    """`jaxroot.monte_carlo`, with the next checkpoint if they are kept."""
    return jaxroot.monte_carlo(*args, checkpoint=next(_files.get(iter([None]))), **options)


def published(name: str) -> pd.DataFrame:
    """Figures as a paper printed them."""
    return pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")


def rate_error(published: pd.Series, ours: pd.Series, their_reps: int, our_reps: int) -> pd.Series:
    """The standard error of the gap between two simulated rates."""
    pooled = ((published + ours) / 2).clip(0.5 / our_reps, 1 - 0.5 / our_reps)
    return np.sqrt(pooled * (1 - pooled) * (1 / their_reps + 1 / our_reps))


def quantile_error(draws: pd.Series, level: float, their_reps: int) -> float:
    """The standard error of the gap between our quantile and one from ``their_reps`` draws."""
    step = min(level, 1 - level) / 3
    slope = np.diff(np.nanquantile(draws, [level - step, level + step]))[0] / (2 * step)
    return float(slope * np.sqrt(level * (1 - level) * (1 / len(draws) + 1 / their_reps)))


def gap_table(title: str, cells: pd.DataFrame, *notes: str) -> Table:
    """From cells with ``published``, ``ours`` and ``error``: the gaps in standard errors."""
    gap = (cells["ours"] - cells["published"]) / cells["error"]
    summary = (
        f"{(gap.abs() <= 3).sum()} of {gap.count()} cells lie within 3 standard errors; "
        f"the largest gap is {gap.abs().max():.1f}."
    )
    shown = cells.drop(columns="error").assign(**{"gap in s.e.": gap.map("{:.1f}".format)})
    return Table(title, shown, [summary, *notes])
