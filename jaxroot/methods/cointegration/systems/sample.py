"""One system of series, or many of one size, and the seasonal dummies that each gets."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import scipy
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Mask, Missing, Status
from jaxroot.data.columns import Data, Values
from jaxroot.data.containers import as_columns, column_names, keywords_for
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.systems import (
    Stack,
    as_one_item,
    by_entry,
    by_last_axes,
    by_subset,
    by_unit,
    with_regressors,
)
from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Definition, Options, Test
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.evaluation import Found
from jaxroot.pipeline.samples import Sample, scanned

_LEVEL = 0.01
_FEWEST_CYCLES = 2
_REMEDY = "give every period a row, and pass missing='interpolate' if some have no value"


def _calendar(batch: Batch) -> tuple[Indices, Mask]:
    closed = batch.gapped & (batch.missing == "drop")
    if batch.columns.times is None:
        return np.zeros_like(batch.length), closed
    from jaxroot.data.seasons import calendar_periods

    periods, skipping = calendar_periods(batch.columns)
    return periods, skipping | closed


def _pvalues(values: Values, period: int) -> Values:
    """The F test of equal mean changes in all seasons, for (systems, dates, series)."""
    changes = np.diff(values / np.abs(values).max(axis=1, keepdims=True), axis=1)
    changes -= changes.mean(axis=1, keepdims=True)
    seasons = [changes[:, season::period] for season in range(period)]
    between = sum(each.sum(axis=1) ** 2 / each.shape[1] for each in seasons)
    within, spare = np.sum(changes**2, axis=1) - between, changes.shape[1] - period
    return scipy.special.fdtrc(
        period - 1, spare, between / np.maximum(within, 0) * spare / (period - 1)
    )


def evident_seasons(batch: Batch, periods: Indices, series: int, shortest: int) -> Indices:
    """Those of the ``periods`` that show in the changes of one of a system's first ``series``.

    The others become 0, as do those whose dummies would not fit beside ``shortest`` dates.
    """
    room = (batch.length >= shortest + periods - 1) & (batch.length > _FEWEST_CYCLES * periods)
    found = np.zeros_like(periods)
    for piece in batch.pieces(np.flatnonzero((periods > 1) & room & ~batch.unusable)):
        values = batch.stretches(piece)[..., :series]
        for period, some in groups(periods[piece]):
            for length, places in groups(batch.length[piece[some]]):
                with np.errstate(all="ignore"):  # bad data get their status later
                    pvalues = _pvalues(values[some[places], :length], period)
                found[piece[some[places]]] = period * (pvalues <= _LEVEL / series).any(axis=1)
    return found


def _is_long(data: Data, layout: dict[str, Any]) -> bool:
    return layout.get("unit") is not None or getattr(getattr(data, "index", 0), "nlevels", 1) > 1


def _stack(data: Data, subsets: Any, layout: dict[str, Any]) -> Stack:
    if subsets is None and _is_long(data, layout) and isinstance(layout.get("value"), list):
        return by_unit(data, **layout)
    tables = isinstance(data, Mapping) and [
        len(getattr(x, "shape", ())) == 2 for x in data.values()
    ]
    if subsets is None and tables and all(tables) and isinstance(data, dict):
        return by_entry(data, **layout)
    if subsets is None and len(getattr(data, "shape", ())) > 2:
        return by_last_axes(as_columns(data, **layout))
    columns = as_columns(data, together=True, **layout)
    if subsets is not None:
        return by_subset(columns, subsets)
    return Stack(as_one_item(columns), columns.index)


def _with_exog(data: Any, subsets: Any, exog: Any, layout: dict[str, Any]) -> tuple[Stack, int]:
    """Each system followed by the regressors, and their number."""
    names = column_names(exog)
    if exog is None or (isinstance(exog, list | tuple) and not exog):
        return _stack(data, subsets, layout), 0
    if (
        names
        and subsets is None
        and _is_long(data, layout)
        and isinstance(layout.get("value"), list)
    ):
        stack = by_unit(data, **layout | {"value": [*layout["value"], *names]})
        return stack._replace(series=stack.series[: -len(names)]), len(names)
    if names:
        if not (isinstance(data, pd.DataFrame) and set(names) <= set(data.columns)):
            raise ValueError(
                f"exog={exog!r} names no columns of a pandas frame; pass the regressors themselves."
            )
        dates = [layout["time"]] if isinstance(layout.get("time"), str) else []
        data, exog = data.drop(columns=names), data[[*dates, *names]]
    stack = _stack(data, subsets, layout)
    own: dict[str, Any] = keywords_for(exog, layout) | {"axis": 0}
    x = as_columns(exog, together=True, **own)
    return stack._replace(systems=with_regressors(stack.systems, x, constants=True)), x.count


@dataclass(frozen=True)
class Systems(Sample):
    """Each item is some series side by side, and then any regressors, on the dates they share."""

    stack: Stack
    exog: int
    calendar: tuple[Indices, Mask] | None = None
    """`calendar_periods`, for items that have no dates of their own."""

    keywords: ClassVar[Collection[str]] = (*Sample.keywords, "subsets", "exog")

    @classmethod
    def read(
        cls,
        *data: Data,
        missing: Missing = "trim",
        subsets: Any = None,
        exog: Any = None,
        **layout: Any,
    ) -> Self:
        stack, count = _with_exog(data[0], subsets, exog, layout)
        return cls(scanned(stack.systems, missing), stack, count)

    def bound(self, procedure: Definition, options: Options) -> tuple[Self, Test]:
        return self, procedure.bind(**{**options, "exog": self.exog or None})

    def cut(self, windows: Batch, owner: Indices) -> Self:
        periods, skipping = _calendar(self.batch)
        return replace(self, batch=windows, calendar=(periods[owner], skipping[owner]))

    def _seasons(self, test: Test) -> Indices:
        """The period of each system's dummies, or 0."""
        batch, wanted = self.batch, test.options["seasons"]
        if wanted is None:
            return np.zeros_like(batch.length)
        periods, skipping = self.calendar or _calendar(batch)
        if wanted == "auto":
            series = test.width[0] - self.exog
            return evident_seasons(batch, periods * ~skipping, series, test.min_length)
        if (skipping & ((batch.missing == "drop") | (periods == wanted))).any():
            raise ValueError(f"Some dates are left out, which would shift the seasons; {_REMEDY}.")
        return np.full_like(periods, wanted)

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        """Each system has its own dummies. What was chosen joins the outputs."""
        batch, seasons = self.batch, self._seasons(test)
        outputs, status = dict[str, Any](), np.zeros(len(seasons), np.int8)
        for period, index in groups(seasons):
            some = Sample(replace(batch, length=batch.length * (seasons == period)))
            found, own = some.evaluate(test.having(seasons=period or None), runner)
            status[index] = own[index]
            for name, values in found.items():
                outputs.setdefault(name, np.full(values.shape, np.nan))[index] = values[index]
        if not status.any():
            outputs |= {name: outputs[name].astype(np.int64) for name in ("lags", "nobs")}
        drift = test.options["drift"]
        drifts = outputs.get("drifts", 0) == 1 if drift == "auto" else bool(drift)
        matters = (status == Status.OK) & (test.options["trend"] in ("c", "ct"))
        return outputs | {"seasons": seasons, "drift": matters & drifts}, status


def unsought_seasons(trial: Trial, outputs: Outputs) -> str:
    """A sentence if some systems could have no dummies."""
    batch = trial.sample.batch
    if trial.test.options["seasons"] != "auto" or batch.missing != "drop":
        return ""
    periods, skipping = _calendar(batch)
    note = f"No seasons were sought where dates were dropped; to have them, {_REMEDY}."
    return note if (skipping & (periods > 1)).any() else ""
