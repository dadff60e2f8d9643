"""The size and power of the panel tests' defaults, beside those of their Gaussian yardsticks.

A power is that of the default itself. For a size, each replication makes its own 39 resamples,
of which a statistic must beat all but one. Pooling the resamples of all replications would be
faster, but would overstate how seldom a noisy scheme rejects.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from jax import Array

import jaxroot
from bench.defaults._panel_data import Design
from jaxroot import Bootstrap, panel
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import Subjects, bootstrap
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import Floats
from jaxroot.inference.procedure import Test
from jaxroot.pipeline.declaration import take_apart

FEW = 39
_SIZE_PANELS, _POWER_PANELS = 1000, 400

Case = tuple[str, str, Callable[[int], Floats]]
"""The kind of rate, the name of the data, and from a number of panels to those panels."""

_BOTH = Design(correlation=0.5, fall=1 / 3)
_WALKS: list[Case] = [
    ("size", "correlated, and sd falls", _BOTH.walks),
    ("size", "correlated 0.3, MA -0.4 changes", Design(correlation=0.3, ma=-0.4).walks),
    ("power", "independent, root 0.87", Design(root=0.87).stationary),
]
_MORE_WALKS: list[Case] = [
    ("size", "independent", Design().walks),
    ("size", "correlated 0.5", Design(correlation=0.5).walks),
    ("size", "sd falls to a third", Design(fall=1 / 3).walks),
    ("size", "GARCH, AR 0 to 0.6 changes", Design(garch=True, root=0.3, spread=0.3).walks),
]
_UNBALANCED: Case = (
    "size",
    "unbalanced, correlated, and sd falls",
    replace(_BOTH, late=True).walks,
)
_STATIONARY: list[Case] = [
    ("size", "white noise", Design().stationary),
    ("size", "root 0.5", Design(root=0.5).stationary),
    ("size", "root 0.8", Design(root=0.8).stationary),
    ("size", "root 0.5, correlated, and sd falls", replace(_BOTH, root=0.5).stationary),
    ("power", "random walks", Design().walks),
    ("power", "2 walks among roots of 0.4", Design(root=0.4).with_two_walks),
]
_RELATIONS: list[Case] = [
    ("size", "independent", Design().unrelated),
    ("size", "correlated, and sd falls", _BOTH.unrelated),
    ("size", "y and x both grow", Design(drift=1).unrelated),
    ("size", "y answers to x, whose changes are AR 0.5", Design(root=0.5).answering),
    ("power", "the spread's root is 0.8", Design(root=0.8).cointegrated),
]
_CHANGES: list[Case] = [
    ("size", "white noise", Design().stationary),
    ("size", "root 0.5, and sd falls", Design(root=0.5, fall=1 / 3).stationary),
    ("power", "correlated 0.05", Design(correlation=0.05).stationary),
]
_SPREAD = Design(20, root=0.5, endogeneity=0.5)
_SPREADS: list[Case] = [
    ("size", "white noise", Design(20).cointegrated),
    ("size", "root 0.5, endogenous", _SPREAD.cointegrated),
    ("size", "root 0.8, endogenous", replace(_SPREAD, root=0.8).cointegrated),
    (
        "size",
        "root 0.5, endogenous, correlated, and sd falls",
        replace(_SPREAD, correlation=0.5, fall=1 / 3).cointegrated,
    ),
    ("size", "MA -0.4, GARCH, x grows", Design(20, ma=-0.4, garch=True, drift=0.5).cointegrated),
    ("size", "root 0.5, endogenous", replace(_SPREAD, units=60, length=30).cointegrated),
]
_UNEQUAL = replace(_SPREAD, slopes=0.2).cointegrated


def _steeper(count: int) -> Floats:
    return _SPREAD.cointegrated(count) @ np.array([[1, 0], [0.2, 1]])


_HADRI_BEFORE = {"bandwidth": "long"}
STUDIES: dict[str, tuple[Any, list[Case], dict[str, Any]]] = {
    "panel.llc": (panel.llc, _WALKS, {}),
    "panel.ips": (panel.ips, [*_MORE_WALKS, _UNBALANCED, *_WALKS], {}),
    "panel.fisher": (panel.fisher, [_UNBALANCED, *_WALKS], {}),
    "panel.breitung": (panel.breitung, _WALKS, {}),
    "panel.cips": (panel.cips, [*_MORE_WALKS, _UNBALANCED, *_WALKS], {}),
    "panel.panic, 1 factor": (partial(panel.panic, factors=1), _WALKS, {}),
    "panel.dfgls_sur, 1 lag": (partial(panel.dfgls_sur, lags=1), _WALKS, {}),
    "panel.hadri": (panel.hadri, _STATIONARY, _HADRI_BEFORE),
    "panel.hadri, trend": (
        partial(panel.hadri, trend="ct"),
        [
            ("size", "root 0.5", Design(21, 32, root=0.5).stationary),
            ("size", "root 0.8", Design(21, 32, root=0.8).stationary),
            ("power", "random walks", Design(21, 32).walks),
        ],
        _HADRI_BEFORE,
    ),
    "nyblom_harvey": (
        jaxroot.nyblom_harvey,
        [
            ("size", "root 0.5", Design(3, 100, root=0.5).stationary),
            ("size", "root 0.8", Design(3, 100, root=0.8).stationary),
            ("power", "random walks", Design(3, 100).walks),
        ],
        {},
    ),
    "panel.pedroni": (panel.pedroni, _RELATIONS, {}),
    "panel.westerlund": (panel.westerlund, _RELATIONS, {}),
    "panel.cd": (panel.cd, _CHANGES, {}),
    "panel.cd, LM": (
        partial(panel.cd, kind="corrected"),
        [
            *_CHANGES[:2],
            ("size", "root 0.5, and sd falls", Design(40, 30, root=0.5, fall=1 / 3).stationary),
            (
                "size",
                "GARCH, roots 0 to 0.6",
                Design(20, garch=True, root=0.3, spread=0.3).stationary,
            ),
            ("size", "MA -0.5", Design(20, ma=-0.5).stationary),
            ("power", "correlated 0.15", Design(correlation=0.15).stationary),
        ],
        {},
    ),
    "panel.fisher, PP": (partial(panel.fisher, test="pp"), [_UNBALANCED, *_WALKS], {}),
    "panel.ips, demeaned": (partial(panel.ips, demean=True), [_UNBALANCED, *_WALKS], {}),
    "panel.hadri, one variance": (partial(panel.hadri, common_variance=True), _STATIONARY[1:5], {}),
    "panel.kao": (
        panel.kao,
        [
            *_RELATIONS,
            ("size", "MA -0.4 changes, GARCH", Design(ma=-0.4, garch=True).unrelated),
            ("size", "y answers to x, which grows", Design(drift=0.5).answering),
        ],
        {},
    ),
    "panel.slope_homogeneity": (
        panel.slope_homogeneity,
        [
            *_SPREADS,
            ("size", "the errors wander", Design(20).answering),
            ("power", "slopes with sd 0.2", _UNEQUAL),
        ],
        {},
    ),
    **{
        f"panel.long_run, {method}": (
            partial(panel.long_run, method=method, slope=1),
            [
                *_SPREADS,
                ("size", "slopes with sd 0.2", _UNEQUAL),
                ("power", "the slope is 1.2", _steeper),
            ],
            {},
        )
        for method in ("cce", "mean-group", "dols", "fmols")
    },
}
"""Each test, its cases, and the options that give its figures "before"."""


def _compared(test: Test, y: Array, shared: Tree) -> dict[str, Array]:
    return test.compared(y)


def _subject(item: tuple[Array, Array], root: Array) -> tuple[Array, None, Array]:
    return item[0], None, derive_key(root, item[1])


def rejection_rates(
    function: Any, panels: Floats, inference: Inference = "auto", reps: int | None = None
) -> Floats:
    """At 5%, one for each kind of the test's statistic. ``reps`` overrides a bootstrap's own."""
    call, runner, count = take_apart(function), Runner.create("float64", False), len(panels)
    test = replace(call.procedure.bind(**call.keywords), width=panels.shape[2:])
    method, size = resolve_method(test, inference), panels.shape[1]
    job, points = Job(_compared, (test,)), test.points(size)
    outputs = runner.over(job, panels, points=points)
    if isinstance(method, Bootstrap):
        root, numbers = root_key(0, Stream.BOOTSTRAP), np.arange(count)
        subjects = Subjects(
            Job(_subject), lambda index: (panels[index], index), root, size, numbers
        )
        spec = method if reps is None else Bootstrap(reps, method.scheme)
        found = bootstrap(test, outputs, [subjects], spec, runner, lambda done: None)
    else:
        if np.isnan(panels).any():
            method = method.given(~np.isnan(panels[0].T))
        found = method.evidence(test, outputs, np.full(count, size), runner)
    pvalues = found.pvalue[:, None] if found.pvalues is None else found.pvalues
    return np.mean(pvalues <= 0.05, axis=0)


def rows_of(name: str, scale: float = 1.0) -> Iterator[dict[str, Any]]:
    """Those of one test. Where it has several kinds, a size is that of the worst."""
    function, cases, earlier = STUDIES[name]
    for kind, data, make in cases:
        count = max(20, round(scale * (_SIZE_PANELS if kind == "size" else _POWER_PANELS)))
        panels, reps = make(count), FEW if kind == "size" else None
        before = rejection_rates(partial(function, **earlier), panels, "gaussian", reps or 199)
        after = rejection_rates(function, panels, "auto", reps)
        pivot = take_apart(function).procedure.bind().pivot
        chosen = getattr(pivot, "chosen", 0)
        rates = (x.max() if kind == "size" else x[chosen] for x in (before, after))
        yield {
            "test": name,
            "data": f"{panels.shape[2]} units: {data}",
            "length": panels.shape[1],
            "kind": kind,
            **dict(zip(("before", "after"), (round(100 * x, 1) for x in rates), strict=True)),
            "count": count,
        }


def rows(scale: float = 1.0) -> Iterator[dict[str, Any]]:
    """Every test on each of its cases."""
    for name in STUDIES:
        yield from rows_of(name, scale)
