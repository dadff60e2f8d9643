"""Johansen's tests."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import warn
from jaxroot.engine.buckets import Indices, groups
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, Options, PValues
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.cointegration.systems import (
    Case,
    Drift,
    Kind,
    Seasons,
    SystemLags,
    fixed_columns,
    fixed_lags,
    system_length,
    system_max_lags,
)
from jaxroot.methods.cointegration.systems import nulls
from jaxroot.methods.cointegration.systems.result import JohansenResult
from jaxroot.methods.cointegration.systems.sample import Systems, unsought_seasons
from jaxroot.pipeline.declaration import Declaration, Trial, declared
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.processes.error_correction import RankWild, Unrelated
from jaxroot.report import papers
from jaxroot.report.findings import Findings

_MOST_TABULATED = 5
_TABULATED = {"trend": "c", "lags": 1, "drift": False, "seasons": None}


def _shortest(options: Options) -> int:
    check_choice("kind", options["kind"], nulls.KINDS)
    check_choice("drift", options["drift"], ("auto", False, True))
    if options["drift"] is True and options["trend"] in ("n", "rc"):
        raise ValueError(
            f"trend={options['trend']!r} allows no drift; for series that drift use trend='c' with "
            "drift=True, or trend='crt'."
        )
    dummies, others = fixed_columns(options["seasons"], options["exog"])
    # Every column is given a series' share of dates, and a regressor needs only one.
    spared = others * (fixed_lags(options["lags"]) + 1)
    return system_length(options["trend"], options["lags"]) + dummies - spared


def _knots(shortest: int) -> list[int]:
    """The quantiles move with the rows that are left over, so the knots are spaced by those."""
    near = [shortest + spare for spare in (0, 1, 2, 3, 4, 6, 8, 11, 15, 20)]
    return near + [length for length in (40, 50, 70, 100, 200, 500, 2000) if length > near[-1]]


def _alike(trial: Trial, outputs: Outputs, index: Indices) -> Iterator[tuple[Trial, Indices]]:
    """The systems ``index`` in groups, each with what was chosen for it as its options."""
    drift = outputs["drift"] & (type(trial.method) is not Bootstrap)
    for code, places in groups(2 * outputs["seasons"][index] + drift[index]):
        test = trial.test.having(seasons=code // 2 or None, drift=bool(code % 2))
        yield replace(trial, test=test), index[places]


def _by_rank(trial: Trial, found: Findings) -> Findings:
    """The evidence, with a row for each system and null rank, and the p-values of both kinds."""
    (m,), count, index = (
        nulls.without_regressors(trial.test).width,
        len(found.status),
        found.answered,
    )
    found = found.having(**{kind: found.output(kind, m) for kind in nulls.KINDS})
    alike = list(_alike(trial, found.outputs, index)) if index.size else [(trial, index)]
    ranks = [
        nulls.merged([(i, nulls.rank_evidence(own, found.outputs, i, rank)) for own, i in alike])
        for rank in range(m)
    ]
    parts = [(np.arange(count) * m + rank, each) for rank, each in enumerate(ranks)]
    evidence = Evidence.joined(parts, count * m, "; for higher ranks, ")
    if evidence.pvalues is not None:
        both = zip(nulls.KINDS, evidence.pvalues.T.reshape(2, count, m), strict=True)
        found = found.having(**{f"{kind}_pvalue": pvalues for kind, pvalues in both})
    return replace(found, evidence=evidence).along(null_rank=pd.RangeIndex(m, name="null_rank"))


def _assumptions(trial: Trial, outputs: Outputs) -> str:
    """What the p-values take for granted, where that matters."""
    trend, drift, exog = (trial.test.options[name] for name in ("trend", "drift", "exog"))
    if type(trial.method) is Bootstrap:
        return ""
    have, sentences = "drift" if trend == "c" else "have a quadratic trend", []
    if trend in ("c", "ct") and (drift is True or isinstance(trial.method, nulls.Doornik)):
        sentences.append(
            f"The p-values assume that the series {have}, and are too small otherwise."
        )
    if exog:
        sentences.append("With exog the p-values are approximate.")
    return " ".join(sentences)


def _checked_roots(trial: Trial, found: Findings) -> Findings:
    """The bootstrap is valid only where the model that it runs is not explosive."""
    if type(trial.method) is not Bootstrap:
        return found
    flagged, note = np.zeros(found.outputs["trace"].shape, bool), ""
    for own, some in _alike(trial, found.outputs, found.answered):
        flagged |= nulls.unstable(own, found.outputs, some)
    if flagged.any():
        note = (
            f"The model fitted under {np.count_nonzero(flagged):,} of the null ranks has an "
            "explosive root, so their bootstrap p-values are in doubt; they are flagged. Check for "
            "explosive series, or try other lags."
        )
        warn(note)
    return found.having(flagged=flagged).noting(note)


def _wild_only(inference: Any) -> Any:
    if isinstance(inference, Bootstrap) and inference.scheme not in (None, "wild"):
        raise ValueError("Only the wild bootstrap imposes each null rank; leave scheme out.")
    return inference


JOHANSEN = Declaration(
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
        gaussian=nulls.gaussian,
        auto=Confirmation(scheme=Unrelated.name),
        pivot=lambda test: nulls.BothKinds(),
        under_null=nulls.under_null,
        schemes=nulls.SCHEMES,
        steps=lambda test, length: (
            isinstance(test.options["lags"], str) and system_max_lags(min(length, 250), *test.width)
        ),
        tables=[{**_TABULATED, "width": (trends,)} for trends in range(1, _MOST_TABULATED + 1)],
        response=nulls.response,
        knots=lambda test: _knots(test.min_length),
        thinning=lambda test, length: 2 if length > 1000 else 1,
    ),
    shape=nulls.SHAPE,
    sample=Systems,
    admits=_wild_only,
    infer=_by_rank,
    derive=[_checked_roots],
    result=JohansenResult,
    notes=[_assumptions, unsought_seasons],
)


@declared(JOHANSEN)
def johansen(
    data: Data,
    *,
    trend: Case = "c",
    lags: SystemLags = "auto",
    max_lags: int | None = None,
    kind: Kind = "trace",
    drift: Drift = "auto",
    seasons: Seasons = "auto",
    exog: Data | Sequence[str] | None = None,
    subsets: int | Iterable[Sequence[Hashable]] | None = None,
    **shared: Unpack[Shared],
) -> JohansenResult:
    """Johansen's (1991) tests of how many relations tie some series together. Large values reject.

    ``statistic`` and ``pvalue`` run over the null ranks 0 to m - 1, and ``rank`` is the first that
    is not rejected at 5%. The result also has ``vectors``, ``loadings``, ``beta()`` and
    ``alpha()``, and says which ``lags``, ``seasons`` and ``drift`` were chosen. The default
    p-values allow for correlated changes and a moving variance; ``"asymptotic"`` gives Doornik's.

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
        ``"auto"`` is AIC with at least one lag.
    max_lags
        The limit of that search; default ``min(ceil(12 (T/100)^(1/4)), (T - 1) // (3 m) - 1)``, and
        for ``"auto"`` with ``floor(4 (T/100)^(1/4))`` in the first place.
    kind
        The test behind ``statistic``, ``pvalue`` and ``rank``: ``"trace"`` or ``"max_eigen"``.
    drift
        Whether the series really drift (under ``"c"``) or have a quadratic trend (under ``"ct"``).
        It changes the p-values only. ``"auto"`` says so if one has a t ratio beyond 3.
    seasons
        The observations in a cycle, for centred seasonal dummies, or None. ``"auto"`` takes the
        period from the dates, and adds the dummies if the changes of a series show a pattern.
    exog
        Regressors that enter as they are, such as dummies for events: a table that is aligned with
        the data, or the names of some columns of a pandas frame.
    subsets
        Test groups of the columns, each as a system: 3 for every triple, or a list of tuples of
        their labels.

    Examples
    --------
    >>> import jaxroot
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realinv", "realgdp"]])
    >>> result = jaxroot.johansen(macro, lags=1, drift=False)
    >>> result.rank, result.statistic.round(1).tolist()
    (0, [28.9, 11.4, 2.6])
    """
    return answer(JOHANSEN, locals())
