"""What both sets of adapters share: the peers' spelling of options, and their shapes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Columns, Data, as_columns
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import CRITICAL_LEVELS, Evidence
from jaxroot.inference.mackinnon import critical_values_2010
from jaxroot.inference.method import resolve_method
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, Reference, Test
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.methods import breaks
from jaxroot.methods.breaks import BreakResult
from jaxroot.pipeline.path import examine, prepare
from jaxroot.pipeline.samples import Sample
from jaxroot.report.result import Result

BREAKS = {"c": "level", "t": "trend", "ct": "both"}


def option(name: str, value: Any, allowed: Any) -> str:
    """A string option in lower case; both peers take any case."""
    value = value.lower() if isinstance(value, str) else value
    check_choice(name, value, allowed)
    return value


def whole(name: str, value: Any, least: int = 0) -> int | None:
    """An optional count, which may be written as a float such as ``np.ceil`` returns."""
    if value is None:
        return None
    is_whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return check_count(name, int(value) if is_whole else value, least)


def series_of(data: Data) -> Columns:
    """The data, with a lone column taken as one series, as the peers take it."""
    columns = as_columns(data)
    return replace(columns, single=columns.count == 1)


@dataclass(frozen=True)
class LimitOf(Reference):
    """The limit of one of our own tests, which no lag rule affects."""

    native: Test

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        native = replace(self.native, width=test.width)
        limit = resolve_method(native, "asymptotic")
        assert isinstance(limit, Reference)
        return limit.evidence(native, outputs, lengths, runner)


def run_against(test: Test, reference: Reference, columns: Columns) -> Any:
    """The result of ``test``, of the type that it declares."""
    return examine(prepare(test, Sample(Batch.scan(columns)), reference, Runner.create()))


def run_like(test: Test, native: Test, columns: Columns) -> Result:
    """Run ``test``, with the asymptotic p-values of ``native``."""
    return run_against(test, LimitOf(native), columns)


def run_break_search(test: Test, columns: Columns) -> BreakResult:
    """The same for the Zivot-Andrews test."""
    native = breaks.ZIVOT_ANDREWS.bind(breaks=test.options["breaks"], trim=test.options["trim"])
    return run_against(test, LimitOf(native), columns)


def by_percent(result: Result, values: Any) -> dict[str, Any]:
    """Critical values (3, series) under the peers' keys, each shaped like the statistic."""
    return {
        f"{level:.0%}": result._shaped(np.array(row, float), f"{level:.0%}")
        for level, row in zip(CRITICAL_LEVELS, values, strict=True)
    }


def critical_values(result: Result, evidence: Evidence | None = None) -> dict[str, Any]:
    """Those of some evidence; by default, of that behind the p-value."""
    source = evidence or result._findings.evidence
    return by_percent(result, [source.critical_values(level) for level in CRITICAL_LEVELS])


def dickey_fuller_critical_values(result: Result) -> dict[str, Any]:
    """MacKinnon's (2010), at the rows of the regression."""
    nobs = result._findings.outputs["nobs"]
    return by_percent(result, critical_values_2010(result.options["trend"], 1, nobs))


def as_table(columns: Mapping[str, Any], like: Any) -> Any:
    """Values side by side: a vector for one series, else a row for each series."""
    if isinstance(like, pd.Series):
        return pd.DataFrame(columns)
    return np.stack(list(columns.values()), axis=-1)
