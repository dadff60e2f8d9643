"""The surface of a user's test: a fit for each set of options, its report and its file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.runner import Runner
from jaxroot.inference.procedure import Definition, Options, Test
from jaxroot.inference.surface import Fit, Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.trends import TRENDS
from jaxroot.pipeline.evaluation import kernel_job
from jaxroot.processes.base import as_tuples
from jaxroot.report.cells import Figure
from jaxroot.report.files import FilePath, write_text
from jaxroot.report.report import Listing
from jaxroot.report.table import Table
from jaxroot.report.wording import describe_options

FORMAT = "jaxroot surface"
VERSION = 1

_WITNESSES, _WITNESS_LENGTH = 3, 100


def _levels(y: Any, length: Any, trend: Any = "c") -> Any:
    return shocks.levels(y, length, "ct" if trend in TRENDS[2:] else "c")


def _no_reach(options: Options, outputs: Mapping[str, Any], n: Any) -> int:
    return 0


def surface_of(order: int, **fit: Any) -> Surface:
    """What the surface of a test looks at, by the order of integration under its null."""
    return Surface(shocks.changes if order else _levels, reach=_no_reach, **fit)


def witness(test: Test) -> list[float]:
    """The statistics of a few fixed series, marked with the side: so a file knows its test."""
    length = max(_WITNESS_LENGTH, 2 * test.min_length)
    dates = np.arange(1, _WITNESSES * length + 1).reshape(_WITNESSES, length)
    # The fractions of k^2 times the golden ratio look like noise, and need no generator.
    series = test.null_data(dates**2 * ((5**0.5 - 1) / 2) % 1 - 0.5, axis=1)
    items = series, np.full(_WITNESSES, length)
    found = Runner.create("float64").careful().over(kernel_job(test), items, points=length)
    return (found["statistic"] * {"left": 1, "right": -1, "both": 2}[test.side]).tolist()


class Entry(NamedTuple):
    """The fit for one set of options."""

    options: Options
    fit: Fit
    witness: list[float]
    rates: list[dict[str, Any]]
    """The rows of the report."""


def _sizes(title: str, frame: pd.DataFrame) -> Listing:
    """From the columns kind (size or power), shocks, length, before, after and reps."""
    reps, first = frame["reps"].min(), frame.drop_duplicates("shocks").set_index("shocks")
    note = (
        "Before is the Gaussian p-value, and after the one that jaxroot's own surface "
        f"corrects. Each rate is from at least {reps:,} series that the fit has not seen; the "
        f"standard error of a size is {np.sqrt(0.05 * 0.95 / reps):.3f}."
    )
    columns = {("", "rate"): first["kind"], ("", "series"): first.index.to_series()}
    for length, part in frame.set_index("shocks").groupby("length"):
        columns |= {(f"T = {length}", x): part[x].map(Figure) for x in ("before", "after")}
    return Listing(Table(title, pd.DataFrame(columns, first.index), [note], digits=3), frame, frame)


@dataclass(eq=False)
class Fitted:
    """The entries of one test, the latest last."""

    order: int
    entries: tuple[Entry, ...]

    @property
    def latest(self) -> Options:
        """The options of the latest fit."""
        return self.entries[-1].options

    @property
    def surface(self) -> Surface:
        """As a declaration takes it."""
        return surface_of(self.order, fit=self._fit)

    def _fit(self, key: str, options: Options) -> Fit:
        for entry in self.entries:
            if entry.options == options:
                return entry.fit
        changed = ", ".join(f"{k}={v!r}" for k, v in options.items() if self.latest.get(k) != v)
        raise ValueError(
            f"{key} is not calibrated for {changed}. Add that by test = calibrate(test, "
            f"{changed}), or pass inference='gaussian' or inference='bootstrap'."
        )

    def report(self, name: str) -> Listing:
        """That of the latest fit."""
        options = describe_options(self.latest)
        title = f"Rejection rates of {name}{options and f' ({options})'} at the 5% level"
        return _sizes(title, pd.DataFrame(self.entries[-1].rates))

    def save(self, path: FilePath) -> None:
        """The file is JSON: ``format``, ``version``, ``order`` and the ``entries``."""
        entries = [entry._asdict() | {"fit": entry.fit.plain()} for entry in self.entries]
        stored = {"format": FORMAT, "version": VERSION, "order": self.order, "entries": entries}
        try:
            text = json.dumps(stored)
        except TypeError:
            raise ValueError(
                "Only options that are numbers, text or tuples can be saved; give the others as "
                "defaults of a function around your kernel."
            ) from None
        write_text(path, text)

    @classmethod
    def load(cls, path: FilePath, procedure: Definition) -> "Fitted":
        """Read a file, and check that it was fitted to this statistic."""
        content = Path(path).expanduser().read_bytes()
        try:
            stored = json.loads(content)
            if stored["format"] != FORMAT:
                raise KeyError("format")
            known = stored["version"] <= VERSION
            fitted = cls(stored["order"], tuple(map(_entry, stored["entries"]))) if known else None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise ValueError(f"{path} is damaged, or is not a saved jaxroot surface.") from None
        if fitted is None:
            raise ValueError(f"{path} comes from a newer jaxroot; upgrade to read it.")
        if not all(_serves(entry, fitted.order, procedure) for entry in fitted.entries):
            raise ValueError(
                f"{path} was fitted to another statistic, or {procedure.name} has changed since. "
                "Calibrate it again."
            )
        return fitted


def _entry(stored: Mapping[str, Any]) -> Entry:
    options = {name: as_tuples(value) for name, value in stored["options"].items()}
    return Entry(options, Fit.from_plain(stored["fit"]), stored["witness"], stored["rates"])


def _serves(entry: Entry, order: int, procedure: Definition) -> bool:
    if set(entry.options) != set(procedure.option_names):
        return False
    test = procedure.bind(**entry.options)
    same = np.allclose(witness(test), entry.witness, rtol=1e-6, equal_nan=True)
    return bool(same and test.hypothesis.order == order)
