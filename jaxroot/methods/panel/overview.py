"""The whole battery in one table, with a word on which rows to trust."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, Unpack

import numpy as np

from jaxroot.data.batch import Batch
from jaxroot.data.columns import Data
from jaxroot.data.panels import Panel
from jaxroot.engine.together import from_both_ends
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Procedure
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.methods.panel.dependent import CIPS, UNEVEN_MEANS, cd, cips
from jaxroot.methods.panel.independent import FISHER, IPS, breitung, fisher, hadri, ips, llc
from jaxroot.methods.panel.result import PanelResult, PanelSummary, Row, describe_panel
from jaxroot.methods.panel.sur import dfgls_sur
from jaxroot.pipeline.declaration import take_apart
from jaxroot.pipeline.keywords import PanelShared, documented
from jaxroot.pipeline.panel_checks import PanelError
from jaxroot.pipeline.panels import WholePanel
from jaxroot.pipeline.path import read_sample
from jaxroot.report.wording import describe_options

_FOR_INDEPENDENT_UNITS = (llc, ips, fisher, breitung, hadri)
_WIDEST_SYSTEM = 50
"""Beyond this many units the bootstrap of a SUR test takes minutes."""


def _row(function: Callable[..., Any], work: Callable[[], PanelResult], doubt: str) -> Row:
    """A test's row. ``doubt`` is the reason, if any, not to trust its p-value."""
    procedure = take_apart(function).procedure
    labels = (procedure.key, procedure.name, procedure.bind().hypothesis.null)
    try:
        result = work()
    except PanelError as error:
        return Row(*labels, None, error.status, False, str(error))
    except ValueError as error:  # the options are sound, but this test lacks one of them
        return Row(*labels, None, "not applicable", False, f"{procedure.name}: {error}")
    note = " ".join(filter(None, [doubt, *result._notes()]))
    return Row(*labels, result, "ok", not doubt, note)


def _differences(panel: Panel) -> Panel:
    columns, later = panel.units.columns, slice(panel.span.start + 1, panel.span.stop)
    dates, times = (None if x is None else x[later] for x in (columns.dates, columns.times))
    with np.errstate(invalid="ignore"):
        steps = np.diff(panel.values)
    changed = replace(
        columns, read=steps.__getitem__, size=panel.size - 1, dates=dates, times=times
    )
    return Panel(Batch.scan(changed))


def _system(panel: Panel, **options: Any) -> PanelResult:
    count = len(panel.names)
    if panel.balanced and count > min(_WIDEST_SYSTEM, panel.size // 2):
        raise PanelError(
            f"DF-GLS-SUR is left out above {_WIDEST_SYSTEM} units, or half as many units as dates; "
            f"this panel has {count:,} units and {panel.size:,} dates.",
            "too many units",
        )
    return dfgls_sur(panel, **options)


def _advice(dependence: Row, resampled: bool) -> tuple[bool, str]:
    """Whether the units may be taken as independent, and what follows."""
    if dependence.result is None:
        found = "The dependence between the units could not be checked."
    else:
        correlation = dependence.result.units["correlation"].mean()
        measured = f"CD test of their differences; mean correlation {correlation:.2f}"
        if dependence.result.pvalue > 0.05:
            return True, f"The units show no dependence ({measured})."
        found = f"The units are dependent ({measured})."
    if resampled:
        return False, f"{found} The bootstrap allows for that in every row."
    return False, (
        f"{found} CIPS allows for one common factor and DF-GLS-SUR for any correlation; the other "
        "tests then reject too often, unless inference is by the bootstrap."
    )


def _reasons(rows: list[Row]) -> list[str]:
    """Why rows have no answer: each cause once, in the words of the first test that met it."""
    causes: dict[str, list[Row]] = {}
    for row in rows:
        if row.result is None:
            causes.setdefault(
                row.note if row.status == "not applicable" else row.status, []
            ).append(row)
    return [
        first.note + (f" Likewise {', '.join(row.name for row in rest)}." if rest else "")
        for first, *rest in causes.values()
    ]


def _shortest(procedure: Procedure, given: dict[str, Any]) -> int:
    try:
        return procedure.bind(**procedure.own(given)).min_length
    except ValueError:  # its row will say that it lacks one of these options
        return 0


@documented
def summary(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags | None = None,
    max_lags: int | None = None,
    **shared: Unpack[PanelShared],
) -> PanelSummary:
    """Check the units for dependence, run the panel tests, and say which of them to trust.

    The rows are `cd` (on the differences), `llc`, `ips`, `fisher`, `breitung`, `hadri`, `cips` and
    `dfgls_sur`. A test that cannot run on this panel has a row that says why.

    Parameters
    ----------
    {data}
    {unit_trend}
    lags, max_lags
        As for `jaxroot.adf`. By default each test keeps its own rule.
    {panel_shared}
    """
    trend_terms(trend, ("n", "c", "ct"))
    inference = shared.pop("inference", "auto")
    chosen: dict[str, Any] = {"trend": trend, "lags": lags, "max_lags": max_lags}
    given = {name: option for name, option in chosen.items() if option is not None}
    probe = ADF.bind(**given)  # a bad option is the caller's error, and not a row
    _, method = probe.min_length, resolve_method(IPS.bind(), inference)
    resampled = isinstance(method, Bootstrap)
    sample, runner = read_sample(WholePanel, data, **shared)
    assert isinstance(sample, WholePanel)
    engine: dict[str, Any] = {"dtype": runner.dtype, "progress": runner.progress}
    panel = sample.panel
    if sample.drop_units:  # every row tests the same units, so the most demanding test decides
        shortest = max(_shortest(procedure, given) for procedure in (IPS, FISHER, CIPS))
        panel = panel.without_unusable(shortest, balanced=False, gaps=False)

    def row(function: Callable[..., Any], doubt: str, run: Any = None) -> Callable[[], Row]:
        procedure = take_apart(function).procedure
        own = procedure.own(given)
        own["inference"] = (
            "auto" if inference == "asymptotic" and not procedure.pvalues.limit else inference
        )
        return lambda: _row(function, lambda: (run or function)(panel, **own, **engine), doubt)

    rows = [_row(cd, lambda: cd(_differences(panel), **engine), "")]
    independent, advice = _advice(rows[0], resampled)
    doubt = "" if independent or resampled else "It assumes that the units are independent."
    tasks = []
    for function in _FOR_INDEPENDENT_UNITS:
        searched = function is hadri or lags is None or isinstance(lags, str)
        rough = "Its limit law ignores the lag search or the bandwidth, and can be far off."
        tasks.append(row(function, doubt or rough * (searched and inference == "asymptotic")))
    tasks.append(row(cips, "" if panel.balanced else "The panel is unbalanced."))
    tasks.append(row(dfgls_sur, "" if inference in ("auto", "asymptotic") else doubt, _system))
    rows += from_both_ends(tasks)

    sources = {"auto": "calibrated for this panel; DF-GLS-SUR by its bootstrap"}
    sources["asymptotic"] = "asymptotic where there is a limit law, which can reject far too often"
    source = sources.get(str(inference), "bootstrap" if resampled else "simulation")
    own_rules = "; each test's own lags" * (lags is None)
    notes = [
        advice if panel.balanced else f"{advice} {UNEVEN_MEANS}",
        "A rejected unit root shows that some units are stationary, not that all are.",
        "Hadri's test also rejects when stationary units are serially correlated.",
        *_reasons(rows),
        f"Options: {describe_options(given)}{own_rules}. P-values: {source}.",
        describe_panel(panel.units.length, panel.period, panel.dropped),
    ]
    return PanelSummary(tuple(rows), tuple(notes), panel.dropped)
