"""What both sets of adapters share: reading the data, running a test, and the peers' shapes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxroot.compat._options import WrongType
from jaxroot.data.columns import Columns, Data
from jaxroot.data.containers import as_columns
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.systems import with_regressors
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import CRITICAL_LEVELS, Evidence
from jaxroot.inference.mackinnon import critical_values_2010
from jaxroot.inference.method import resolve_method
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Lengths, NullDistribution, Test
from jaxroot.methods.breaks.zivot import ZIVOT_ANDREWS
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.path import examine, prepare
from jaxroot.pipeline.samples import Sample, scanned
from jaxroot.report.result import Result


def read(data: Data, together: bool = False) -> Columns:
    """The data, with any index that the peers take."""
    if data is None:
        raise WrongType("The data are None; pass a series of numbers.")
    try:
        return as_columns(data, together=together, lenient=True)
    except ValueError as error:
        if re.search(r"\b(axis|time|unit)=", str(error)):
            error.args = (f"{error} Those keywords belong to native functions like jaxroot.adf.",)
        raise


def series_of(data: Data) -> Columns:
    """The data, with a lone column taken as one series, as the peers take it."""
    columns = read(data)
    return replace(columns, single=columns.count == 1, keywords=False)


def relations_of(y: Data, x: Data) -> Columns:
    """Each series of ``y``, followed by all those of ``x``."""
    systems = with_regressors(series_of(y), read(x, together=True), lenient=True)
    return replace(systems, keywords=False)


@dataclass(frozen=True)
class LimitOf(NullDistribution):
    """The limit of one of our own tests, which no lag rule affects."""

    native: Test

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        native = replace(self.native, width=test.width)
        limit = resolve_method(native, "asymptotic")
        assert isinstance(limit, NullDistribution)
        return limit.evidence(native, outputs, lengths, runner)


def trial_against(test: Test, reference: NullDistribution, columns: Columns) -> Trial:
    """``test`` on the data, checked and ready to run."""
    return prepare(test, Sample(scanned(columns, "trim")), reference, Runner.create())


def run_like(test: Test, native: Test, columns: Columns) -> Result:
    """Run ``test``, with the asymptotic p-values of ``native``."""
    return examine(trial_against(test, LimitOf(native), columns))


def native_search(test: Test) -> Test:
    """Our own Zivot-Andrews test with the same dates and breaks."""
    return ZIVOT_ANDREWS.bind(breaks=test.options["breaks"], trim=test.options["trim"])


def output(result: Result, name: str) -> Any:
    """One of the kernel's outputs, shaped like the statistic; NaN if no series could be run."""
    return result._labels.shaped(result._findings.output(name), name)


def by_percent(result: Result, values: Any) -> dict[str, Any]:
    """Critical values (3, series) under the peers' keys, each shaped like the statistic."""
    return {
        f"{level:.0%}": result._labels.shaped(np.array(row, float), f"{level:.0%}")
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


def as_table(result: Result, columns: Mapping[str, Any]) -> Any:
    """Values side by side: a vector for one series, else a row for each series."""
    if result._labels.single or result._labels.columns.names is None:
        return np.stack(list(columns.values()), axis=-1)
    return pd.DataFrame(columns)
