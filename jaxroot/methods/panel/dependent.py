"""CIPS, which allows for a common factor, and the tests of dependence."""

from dataclasses import replace
from typing import Literal, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence, Reading
from jaxroot.inference.laws import ChiSquare, Normal
from jaxroot.inference.options import RESAMPLED, Bootstrap
from jaxroot.inference.pivot import Keeping, Outputs
from jaxroot.inference.procedure import Hypothesis, Lengths, NullDistribution, PValues, Test
from jaxroot.kernels.panel import averaged, dependence
from jaxroot.kernels.panel.augmented import CipsLags, cadf_length
from jaxroot.kernels.panel.dependence import DependenceKind
from jaxroot.methods.panel.independent import BY_DATE, SOME_STATIONARY
from jaxroot.methods.panel.nulls import CommonMean
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, PanelError, Units, WholePanel
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Sample
from jaxroot.processes.panel_resampling import UnitByUnit
from jaxroot.processes.panel_wild import IndependentWild, PanelWild
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report import papers
from jaxroot.report.findings import Findings

_COMPARING = PanelWild(compares=True)
"""A drift in the cross-section mean puts a trend into every regression of CIPS."""
_APART = replace(RESAMPLED, scheme=IndependentWild.name)
_LM_TESTS = {
    "lm": ("Breusch-Pagan LM", papers.BREUSCH_PAGAN),
    "scaled": ("Scaled LM", papers.PESARAN_CD),
    "corrected": ("Corrected LM", papers.BALTAGI_FENG_KAO),
}
_PERSISTENT = 0.9
"""A root above which data look like levels, and not like differences."""
_ONLY_DIFFERENCES = (
    "These data are persistent (a quarter of the units have a root of {:.2f} or more), so even "
    "independent units would look correlated; test their differences, such as data.diff(), or "
    "their residuals."
)


def _persistence(sample: Sample) -> str:
    """What is wrong with these data, if they look like levels."""
    values = sample.batch.columns.read(slice(None))[0].T
    with np.errstate(invalid="ignore", divide="ignore"):
        x = values / np.nanmax(np.abs(values), axis=1, keepdims=True)
        x -= np.nanmean(x, axis=1, keepdims=True)
        first = np.nansum(x[:, 1:] * x[:, :-1], axis=1) / np.nansum(x * x, axis=1)
    root = np.quantile(first + (1 + 4 * first) / np.sum(~np.isnan(x), axis=1), 0.75)
    return _ONLY_DIFFERENCES.format(min(root, 1)) if root > _PERSISTENT else ""


class Widened(NullDistribution):
    """The normal law, at the variance that CD has on independent units like these."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        spread = np.sqrt(outputs["inflation"])
        plain = Normal().read(outputs["statistic"] / spread, test.side)
        curves = spread[:, None] * plain.curves[-1]
        reading = Reading(plain.pvalue, plain.score, curves, np.arange(len(spread)))
        return reading.as_evidence(test.side, "normal, at the variance of these units")


class _OfPairs(NullDistribution):
    """The chi-square law with one degree of freedom for each pair of units."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        return ChiSquare(round(np.nanmax(outputs["pairs"]))).read(outputs["statistic"], test.side)


def _limit(test: Test) -> NullDistribution:
    return _OfPairs() if test.options["kind"] == "lm" else Normal()


class _Stationary(WholePanel):
    """A panel for whose correlations there is a yardstick: one that neither wanders nor trends."""

    def checked(self, test: Test, method: NullDistribution | Bootstrap, runner: Runner) -> Runner:
        runner = super().checked(test, method, runner)
        if (isinstance(method, Widened) or method == _APART) and (trouble := _persistence(self)):
            raise PanelError(
                f"{test.name} has no valid p-value. {trouble} Other programs print "
                "that of inference='asymptotic' all the same.",
                "persistent",
            )
        return runner


def _cited(trial: Trial, found: Findings) -> Findings:
    own = _LM_TESTS.get(found.options["kind"])
    return replace(found, reference=own[1]) if own else found


CIPS = PanelDeclaration(
    averaged.cips,
    name="CIPS",
    reference=papers.PESARAN_CIPS,
    null=SOME_STATIONARY,
    invariant=AFFINE,
    min_length=from_options(cadf_length),
    scheme=_COMPARING,
    pvalues=PValues(
        gaussian=lambda test: CommonMean(), auto=RESAMPLED, schemes=[*BY_DATE, _COMPARING]
    ),
    units=Units(balanced=False, fewest=2),
    result=PanelResult,
)
CD = PanelDeclaration(
    dependence.cd,
    name="Pesaran CD",
    reference=papers.PESARAN_CD,
    null=Hypothesis("independence", "correlation between units", 0),
    variant=lambda options: _LM_TESTS.get(options.get("kind", "cd"), [None])[0],
    side=lambda options: "both" if options["kind"] == "cd" else "right",
    invariant=("scale", "sign", "level"),
    min_length=from_options(dependence.dependence_length),
    pvalues=PValues(
        limit=_limit,
        gaussian=_limit,
        auto=lambda test: Widened() if test.options["kind"] == "cd" else _APART,
        pivot=lambda test: Keeping(optional=("inflation", "pairs")),
        schemes=[*(UnitByUnit(name, together=False) for name in SCHEMES), IndependentWild()],
    ),
    units=Units(balanced=False, gaps=True, name="correlation", fewest=2),
    result=PanelResult,
    sample=_Stationary,
    derive=[_cited],
    notes=[lambda trial, outputs: _persistence(trial.sample)],
)


@declared(CIPS)
def cips(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: CipsLags = 1,
    max_lags: int | None = None,
    truncated: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Pesaran's (2007) CIPS test. Null: every unit has a unit root. Small values reject.

    The statistic is the mean t ratio of ADF regressions that also hold cross-section means, which
    stand in for one common factor. It is that of plm, except that ``lags=0`` is honoured. The panel
    may be unbalanced. The default p-value is from a bootstrap that keeps its pattern and drifts.

    Parameters
    ----------
    lags
        One order for all units, or ``"aic"``, ``"bic"`` or ``"hqic"`` for the order at which the
        sum of the units' criteria is least.
    max_lags
        The limit of that search; default ``floor(4 (T/100)^(1/4))``, and less in short panels.
    truncated
        Clip each t ratio to Pesaran's bounds, which matters only in very short panels.
    """
    return answer(CIPS, locals())


@declared(CD)
def cd(data: Data, *, kind: DependenceKind = "cd", **shared: Unpack[PanelShared]) -> PanelResult:
    """Pesaran's CD test, or an LM test of dependence. Null: the units are independent.

    The statistic adds up the correlations of all pairs of units over their shared dates, as in plm.
    It takes the data as they are, so pass differences or residuals: the default refuses levels that
    wander or trend. Values may be missing anywhere. The default p-value allows for serial
    correlation and changing variances, and ``inference="asymptotic"`` gives the published one.

    Parameters
    ----------
    kind
        ``"cd"``, of which large absolute values reject. The others square the correlations, and so
        also see those of mixed sign; large values reject. ``"lm"`` is Breusch and Pagan's,
        ``"scaled"`` is that standardized, and ``"corrected"`` is Baltagi, Feng and Kao's.
    """
    return answer(CD, locals())
