"""Johansen's tests."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

import numpy as np

from jaxroot import kernels
from jaxroot.data.batch import Status
from jaxroot.data.columns import Data
from jaxroot.data.labels import warn
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, Options, PValues
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.cointegration.systems import (
    Case,
    Kind,
    SystemLags,
    system_length,
    system_max_lags,
)
from jaxroot.methods.cointegration.systems import nulls
from jaxroot.methods.cointegration.systems.result import JohansenResult
from jaxroot.methods.cointegration.systems.sample import Systems
from jaxroot.pipeline.declaration import Declaration, Trial, declared
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import findings_of, prepare, read_sample
from jaxroot.processes.error_correction import RankWild
from jaxroot.report import papers

_MOST_TABULATED = 5


def _shortest(options: Options) -> int:
    check_choice("kind", options["kind"], nulls.KINDS)
    check_choice("drift", options["drift"], (False, True))
    if options["drift"] and options["trend"] in ("n", "rc"):
        raise ValueError(
            f"trend={options['trend']!r} allows no drift; for series that drift use trend='c' with "
            "drift=True, or trend='crt'."
        )
    return system_length(options["trend"], options["lags"])


def _knots(shortest: int) -> list[int]:
    """The quantiles move with the rows that are left over, so the knots are spaced by those."""
    near = [shortest + spare for spare in (0, 1, 2, 3, 4, 6, 8, 11, 15, 20)]
    return near + [length for length in (40, 50, 70, 100, 200, 500, 2000) if length > near[-1]]


JOHANSEN = Declaration[Any](
    kernels.johansen,
    name="Johansen",
    reference=papers.JOHANSEN,
    null=Hypothesis("at most the null rank of relations", "more relations", 1),
    side="right",
    invariant=("sign",),  # and more, but the vectors need the data in their own units
    min_length=_shortest,
    scheme=RankWild(),
    pvalues=PValues(
        limit=lambda test: nulls.Doornik(),
        pivot=lambda test: nulls.BothKinds(),
        under_null=nulls.under_null,
        schemes=[RankWild()],
        steps=lambda test, length: (
            isinstance(test.options["lags"], str) and system_max_lags(min(length, 250), *test.width)
        ),
        tables=[{"width": (trends,)} for trends in range(1, _MOST_TABULATED + 1)],
        knots=lambda test: _knots(test.min_length),
        thinning=lambda test, length: 2 if length > 1000 else 1,
    ),
    shape=nulls.SHAPE,
    sample=Systems,
)


def _drift_note(trial: Trial) -> str:
    """What the p-values take for granted, where that matters."""
    trend, drift = (trial.test.options[name] for name in ("trend", "drift"))
    if trend not in ("c", "ct") or isinstance(trial.method, Bootstrap):
        return ""
    have = "drift" if trend == "c" else "have a quadratic trend"
    if drift or isinstance(trial.method, nulls.Doornik):
        return f"The p-values assume that the series {have}, and are too small otherwise."
    return f"The p-values assume that the series do not {have}; if they do, pass drift=True."


def _checked_roots(trial: Trial, outputs: Outputs, index: Any) -> tuple[Outputs, str]:
    """The bootstrap is valid only where the model that it runs is not explosive."""
    flagged = nulls.unstable(trial, outputs, index)
    note = ""
    if flagged.any():
        note = (
            f"The model fitted under {np.count_nonzero(flagged):,} of the null ranks has an "
            "explosive root, so their bootstrap p-values are in doubt; they are flagged. Check for "
            "explosive series, or try other lags."
        )
        warn(note)
    return {**outputs, "flagged": flagged}, note


@declared(JOHANSEN)
def johansen(
    data: Data,
    *,
    trend: Case = "c",
    lags: SystemLags = 1,
    max_lags: int | None = None,
    kind: Kind = "trace",
    drift: bool = False,
    subsets: int | Iterable[Sequence[Hashable]] | None = None,
    **shared: Unpack[Shared],
) -> JohansenResult:
    """Johansen's (1991) tests of how many relations tie some series together. Large values reject.

    ``statistic`` and ``pvalue`` run over the null ranks 0 to m - 1, and ``rank`` is the first that
    is not rejected at 5%. The result also has ``vectors``, ``loadings``, ``beta()`` and
    ``alpha()``. ``"asymptotic"`` inference is Doornik's, and the bootstrap is the wild one.

    Parameters
    ----------
    data
        One system, with a series in each column. Or many: an array shaped (T, m, systems), a dict
        of frames, or a long frame with a system for each ``unit`` and a list as ``value``.
    trend
        A free constant (``"c"``), nothing (``"n"``), a constant within the relations only
        (``"rc"``), a free constant and a trend within them (``"crt"``), or both free (``"ct"``).
    lags
        The number of lagged differences, or ``"aic"``, ``"bic"`` or ``"hqic"`` to choose it.
    max_lags
        The limit of that search; default ``min(ceil(12 (T/100)^(1/4)), (T - 1) // (3 m) - 1)``.
    kind
        The test behind ``statistic``, ``pvalue`` and ``rank``: ``"trace"`` or ``"max_eigen"``.
    drift
        Whether the series really drift (under ``"c"``) or have a quadratic trend (under ``"ct"``).
        It changes the p-values only.
    subsets
        Test groups of the columns, each as a system: 3 for every triple, or a list of tuples of
        their labels.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realinv", "realgdp"]])
    >>> result = jaxroot.johansen(macro)
    >>> result.rank, result.statistic.round(1).tolist()
    (0, [28.9, 11.4, 2.6])
    """
    handling: dict[str, Any] = dict(shared)
    inference = handling.pop("inference", "auto")
    if isinstance(inference, Bootstrap) and inference.scheme not in (None, "wild"):
        raise ValueError("Only the wild bootstrap imposes each null rank; leave scheme out.")
    sample, runner = read_sample(Systems, data, subsets=subsets, **handling)
    test = JOHANSEN.bind(trend=trend, lags=lags, max_lags=max_lags, kind=kind, drift=drift)
    trial = prepare(test, sample, inference, runner)
    outputs, status = evaluated(trial)
    index, ranks = np.flatnonzero(status == Status.OK), range(*trial.test.width)
    evidence = tuple(nulls.rank_evidence(trial, outputs, index, rank) for rank in ranks)
    note = _drift_note(trial)
    if isinstance(trial.method, Bootstrap):
        outputs, note = _checked_roots(trial, outputs, index)
    findings = replace(findings_of(trial, outputs, status, evidence[0]), notes=(note,))
    stack = cast(Systems, sample).stack
    return JohansenResult(findings, evidence, stack.series, stack.members)


def evaluated(trial: Trial) -> tuple[Outputs, Any]:
    """The kernel's outputs, all present even if no system could be run, and the statuses."""
    outputs, status = trial.sample.evaluate(trial.test, trial.runner)
    report_failures(trial.test, trial.sample.batch, status)
    (m,), restricted = trial.test.width, trial.test.options["trend"] in ("rc", "crt")
    shapes = dict.fromkeys((*nulls.KINDS, "eigenvalues"), (m,))
    for name, shape in {**shapes, "vectors": (m + restricted, m), "loadings": (m, m)}.items():
        if name not in outputs:
            outputs[name] = np.full((len(status), *shape), np.nan)
    return outputs, status
