"""A paper's table for a panel: variables down, and tests of levels and differences across."""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.data.batch import STATUS_LABELS, Batch, Status
from jaxroot.data.columns import Columns, Data
from jaxroot.data.panels import Panel, read_variables
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.procedure import STATIONARITY, UNIT_ROOT, Test
from jaxroot.methods.comparison.functions import check_options, keywords_of, planned
from jaxroot.methods.comparison.result import Column, PaperTable
from jaxroot.methods.panel.dependent import cips
from jaxroot.methods.panel.independent import ips
from jaxroot.methods.panel.result import SOME_NOT_ALL, PanelResult, describe_panel
from jaxroot.pipeline.declaration import Call, Tests, labelled_calls
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.panels import PanelError
from jaxroot.report.findings import Findings, check_level
from jaxroot.report.labels import Labels
from jaxroot.report.result import Result

_READING = tuple(name for name in Handling.__annotations__ if name not in ("dtype", "progress"))
_NULLS = {each.null: each for each in (UNIT_ROOT, STATIONARITY)}

Cell = PanelResult | PanelError


class PanelTable(PaperTable):
    """The outcome of `compare`: a `jaxroot.PaperTable` with a variable in each row."""

    _samples: str

    _item = "variable"

    @property
    def _title(self) -> str:
        return "Panel unit root tests" if any(self._values("verdict")) else "Panel tests"

    def _sample_note(self) -> str:
        return self._samples


class _ByVariable(Result):
    _item = "variable"


def _cell(call: Call, panel: Panel, keywords: Mapping[str, Any]) -> Cell:
    try:
        result: PanelResult = call.function(panel, **keywords)
    except PanelError as error:
        return error
    return result


def _column(test: Test, cells: Sequence[Cell], labels: Labels) -> Result:
    """One test of every variable, as a batch."""
    done = {i: cell._findings for i, cell in enumerate(cells) if isinstance(cell, PanelResult)}
    status, known = np.zeros(len(cells), np.int8), STATUS_LABELS.tolist()
    outputs = {name: np.full(len(cells), np.nan) for name in ("statistic", "nobs")}
    for i, cell in enumerate(cells):
        if isinstance(cell, PanelError):
            status[i] = known.index(cell.status) if cell.status in known else Status.NOT_APPLICABLE
        else:
            for name, values in outputs.items():
                values[i] = done[i].outputs[name][0]
    first = next(iter(done.values()), None)
    parts = [(np.array([i]), own.evidence) for i, own in done.items()]
    source, smallest = (first.source, first.evidence.smallest) if first else ("none", 0)
    found = Findings(
        key=test.procedure.key,
        name=test.name,
        hypothesis=_NULLS.get(test.hypothesis.null, test.hypothesis),
        options=first.options if first else test.options,
        outputs=outputs,
        evidence=Evidence.gather(parts, len(cells), test.side, source, smallest),
        status=status,
        labels=labels,
        period=first.period if first else None,
        reference=first.reference if first else "",
    )
    return _ByVariable(found.noting(*(note for own in done.values() for note in own.notes)))


def _remarks(names: Sequence[Hashable], cells: Mapping[Column, Sequence[Cell]]) -> list[str]:
    """Why cells are empty, and which units were left out of them: once for a test and variable."""
    remarks: dict[tuple[Hashable, str], str] = {}
    for column, own in cells.items():
        for name, cell in zip(names, own, strict=True):
            if isinstance(cell, PanelError):
                remarks.setdefault((name, column.test), f"{name}: {cell}")
            elif len(cell.dropped):
                remarks.setdefault(
                    (name, column.test), f"{name}, {column.test}: {cell._sample_note()}"
                )
    return list(remarks.values())


def _samples(panels: Mapping[Hashable, Panel]) -> str:
    notes = {
        name: describe_panel(x.units.length, x.period, x.dropped) for name, x in panels.items()
    }
    if len(set(notes.values())) == 1:
        return next(iter(notes.values()))
    return " ".join(note.replace(":", f" of {name}:", 1) for name, note in notes.items())


@documented
def compare(
    variables: Data,
    tests: Tests = (ips, cips),
    *,
    diff: int | Sequence[int] = (0, 1),
    alpha: float = 0.05,
    **options: Any,
) -> PanelTable:
    """A paper's table: variables down; tests, trends, levels and differences across.

    Each cell has its stars, and each row ends in the variable's order of integration. A test that
    cannot run on a variable leaves an empty cell, and a note that says why.

    Parameters
    ----------
    variables
        A dict of wide frames, one for each variable. Or a long frame, with ``unit``, ``time`` and
        ``value=[...]``, which by default is all its other columns.
    tests
        Panel tests, their names, or ``functools.partial`` objects of them: a list, or a dict from
        labels to them.
    diff
        How often to difference the variables.
    alpha
        The level for the order.
    **options
        Each goes to the tests that have it, unless a partial sets it. ``trend`` may be a list.
    """
    check_level(alpha)
    calls = labelled_calls(tests, "jaxroot.panel")
    if others := [
        k
        for k, call in calls.items()
        if not call.procedure.sample.is_whole or len(call.procedure.sample.inputs) > 1
    ]:
        raise ValueError(f"{others[0]} is no test of one variable in a panel; use one such as ips.")
    check_options(calls, options)
    panels = read_variables(variables, **{k: options.pop(k) for k in _READING if k in options})
    diffs, trends, lacking = planned(calls, diff, options.pop("trend", None))
    differenced = {count: [x.differenced(count) for x in panels.values()] for count in diffs}
    bound, tasks = {}, []
    for count, (label, call) in itertools.product(diffs, calls.items()):
        for trend in trends[label]:
            keywords = keywords_of(call, options) | ({} if trend is None else {"trend": trend})
            test = call.procedure.bind(**call.procedure.own(keywords))
            bound[Column(label, test.options.get("trend", ""), count)] = test
            tasks += [partial(_cell, call, x, keywords) for x in differenced[count]]
    done, names = iter(from_both_ends(tasks)), pd.Index(list(panels), tupleize_cols=False)
    cells = {column: [next(done) for _ in panels] for column in bound}
    lengths = np.array([panel.size for panel in panels.values()])
    columns = Columns(np.empty((len(names), 0)).__getitem__, len(names), 0, names=names)
    labels = replace(Labels.of(Batch.whole(columns), False), length=lengths)
    results = {column: _column(test, cells[column], labels) for column, test in bound.items()}
    for result in results.values():
        check_level(alpha, result._findings.evidence.smallest)
    tests_roots = any(test.hypothesis.null == UNIT_ROOT.null for test in bound.values())
    remarks = [*[SOME_NOT_ALL] * tests_roots, *lacking, *_remarks(list(panels), cells)]
    return PanelTable.of(
        results, alpha, None, np.zeros(len(names), bool), remarks, _samples(panels)
    )
