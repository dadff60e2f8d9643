"""The whole battery in one table, with a word on which rows to trust."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.data.panels import Panel
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.inference.bootstrap import describe_bootstrap, resolve_scheme
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.procedure import Definition
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_flag
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.methods.panel.dependent import CIPS, cd, cips
from jaxroot.methods.panel.independent import FISHER, HADRI, IPS, breitung, fisher, hadri, ips, llc
from jaxroot.methods.panel.result import (
    SOME_NOT_ALL,
    PanelResult,
    PanelSummary,
    Row,
    describe_panel,
)
from jaxroot.methods.panel.sur import dfgls_sur
from jaxroot.pipeline.declaration import take_apart
from jaxroot.pipeline.keywords import PanelShared, documented
from jaxroot.pipeline.panels import PanelError, WholePanel
from jaxroot.pipeline.path import read_sample
from jaxroot.report.wording import describe_options

_TESTS = (llc, ips, fisher, breitung, hadri, cips, dfgls_sur)
_UNEQUAL_VARIANCES = 1.5
"""The ratio between the halves of the sample at which Gaussian p-values start to mislead."""
_WIDEST_SYSTEM = 50
"""Beyond this many units the bootstrap of a SUR test takes minutes."""


def _row(
    function: Callable[..., Any], work: Callable[[], PanelResult], doubts: Callable[[], str] = str
) -> Row:
    """A test's row. ``doubts`` gives the reason, if any, not to trust its p-value."""
    procedure = take_apart(function).procedure
    labels = (procedure.key, procedure.name, procedure.bind().hypothesis.null)
    try:
        result = work()
    except PanelError as error:
        return Row(*labels, None, error.status, False, str(error))
    except ValueError as error:  # the options are sound, but this test lacks one of them
        return Row(*labels, None, "not applicable", False, f"{procedure.name}: {error}")
    doubt = doubts()
    note = " ".join(filter(None, [doubt, *result._notes()]))
    return Row(*labels, result, "ok", not doubt, note)


def _system(panel: Panel, **options: Any) -> PanelResult:
    count = len(panel.names)
    if panel.balanced and count > min(_WIDEST_SYSTEM, panel.size // 2):
        raise PanelError(
            f"DF-GLS-SUR is left out above {_WIDEST_SYSTEM} units, or half as many units as dates; "
            f"this panel has {count:,} units and {panel.size:,} dates.",
            "too many units",
        )
    return dfgls_sur(panel, **options)


def _dependence(row: Row) -> tuple[bool, str]:
    """Whether the units may be taken as independent, and a sentence on it."""
    if row.result is None:
        return False, "The dependence between the units could not be checked."
    correlation = row.result.units["correlation"].mean()
    measured = f"CD test of their differences; mean correlation {correlation:.2f}"
    if row.result.pvalue > 0.05:
        return True, f"The units show no dependence ({measured})."
    return False, f"The units are dependent ({measured})."


def _is_steady(panel: Panel) -> bool:
    """Whether the units' changes have about one variance in both halves of the sample."""
    with np.errstate(all="ignore"):
        steps = np.ma.masked_invalid(np.diff(panel.values))
        steps /= np.abs(steps).max(axis=1, keepdims=True)
        early, late = (half.var(axis=1) for half in np.array_split(steps, 2, axis=1))
        return not abs(np.ma.log(early / late).mean()) > np.log(_UNEQUAL_VARIANCES)


def _doubt(
    procedure: Definition, panel: Panel, independent: bool, inference: Inference, **options: Any
) -> str:
    """The reason, if any, not to trust this kind of p-value on this panel."""
    test = replace(procedure.bind(**options), width=(len(panel.names),))
    method = resolve_method(test, inference)
    resampled = isinstance(method, Bootstrap)
    if isinstance(method, Bootstrap) and resolve_scheme(test, method).name.endswith("wild"):
        return ""
    if not (independent or resampled or procedure is CIPS):
        return "It assumes that the units are independent."
    if not _is_steady(panel):
        return "It assumes a constant variance."
    if procedure is HADRI and not resampled:
        return "It takes the units for white noise."
    if procedure is CIPS and not panel.balanced:
        return "It ignores how the cross-section means jump as units enter or leave."
    if inference == "asymptotic" and isinstance(test.options["lags"], str):
        return "Its limit law ignores the lag search, and can be far off."
    return ""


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


def _shortest(procedure: Definition, given: dict[str, Any]) -> int:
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
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelSummary:
    """Check the units for dependence, run the panel tests, and say which of them to trust.

    The rows are `cd` (on the differences), `llc`, `ips`, `fisher`, `breitung`, `hadri`, `cips` and
    `dfgls_sur`. A test that cannot run on this panel has a row that says why.

    Parameters
    ----------
    lags, max_lags
        As for `jaxroot.adf`. By default each test keeps its own rule.
    demean
        As for `ips`, in the five tests that take the units for independent.
    """
    trend_terms(trend, ("n", "c", "ct"))
    inference = shared.pop("inference", "auto")
    chosen: dict[str, Any] = {"trend": trend, "lags": lags, "max_lags": max_lags}
    given = {name: option for name, option in chosen.items() if option is not None}
    probe = ADF.bind(**given)  # a bad option is the caller's error, and not a row
    given["demean"] = check_flag("demean", demean)
    _, method = probe.min_length, resolve_method(IPS.bind(), inference)
    sample, runner = read_sample(WholePanel, data, **shared)
    assert isinstance(sample, WholePanel)
    engine: dict[str, Any] = {"dtype": runner.dtype, "progress": runner.progress}
    panel = sample.panel
    if sample.drop_units:  # every row tests the same units, so the most demanding test decides
        shortest = max(_shortest(procedure, given) for procedure in (IPS, FISHER, CIPS))
        panel = panel.without_unusable(shortest, balanced=False, gaps=False)

    rows = [_row(cd, lambda: cd(panel.differenced(), **engine))]
    independent, found = _dependence(rows[0])

    def row(function: Callable[..., Any]) -> Row:
        procedure = take_apart(function).procedure
        own, run = procedure.own(given), _system if function is dfgls_sur else function
        lacking = inference == "asymptotic" and not procedure.pvalues.limit
        own["inference"] = "auto" if lacking else inference
        doubts = partial(_doubt, procedure, panel, independent, **own)
        return _row(function, partial(run, panel, **own, **engine), doubts)

    # Those at the far end have schemes of their own, so the two threads compile different ones.
    order: list[Any] = sorted(_TESTS, key=lambda function: function in (hadri, cips))
    done = dict(zip(order, from_both_ends([partial(row, each) for each in order]), strict=True))
    rows += [done[function] for function in _TESTS]

    sources = {
        "gaussian": "for Gaussian shocks of one variance",
        "asymptotic": "asymptotic where there is a limit law, which can reject far too often",
    }
    source = sources.get(str(inference), "simulation")
    if isinstance(method, Bootstrap):
        source = describe_bootstrap(IPS.bind(), method)
    if any(row.result and not row.trusted for row in rows):
        found += " Leave out inference= for p-values that can be trusted in every row."
    elif not independent and isinstance(method, Bootstrap):
        found += " The p-values allow for that."
    own_rules = "; each test's own lags" * (lags is None)
    notes = [
        found,
        SOME_NOT_ALL,
        *_reasons(rows),
        *["CD, CIPS and DF-GLS-SUR keep the cross-section means."] * demean,
        f"Options: {describe_options(given)}{own_rules}. P-values: {source}.",
        describe_panel(panel.units.length, panel.period, panel.dropped),
    ]
    return PanelSummary(tuple(rows), tuple(notes), panel.dropped)
