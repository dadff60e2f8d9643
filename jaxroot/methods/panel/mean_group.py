"""The long-run slopes of a panel: CCE, mean group, and group-mean DOLS and FMOLS."""

from dataclasses import replace
from typing import Any, Literal, Self, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.inference.laws import Normal
from jaxroot.inference.pivot import Keeping
from jaxroot.inference.procedure import PValues, Shape
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.panel import mean_group
from jaxroot.kernels.panel.mean_group import Method
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread
from jaxroot.methods.cointegration.long_run.slopes import SlopeResult, slope_of, without_draws
from jaxroot.methods.panel.result import PanelResult, with_regressors
from jaxroot.pipeline.declaration import Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, PanelRelations, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_wild import RelationsWild
from jaxroot.report import papers
from jaxroot.report.fields import Cells, Field
from jaxroot.report.findings import Findings

_METHODS = {
    "cce": ("CCE mean group", papers.PESARAN_CCE, ("lags", "leads", "bandwidth", "df_adjust")),
    "mean-group": ("Mean group", papers.PESARAN_SMITH, ("lags", "leads", "bandwidth", "df_adjust")),
    "dols": ("Group-mean DOLS", papers.PEDRONI_SLOPES, ()),
    "fmols": ("Group-mean FMOLS", papers.PEDRONI_SLOPES, ("lags", "leads")),
}
"""Each one's name and source, and the options that it has no use for."""
_CORRECTED = PersistentSpread(
    "Student's t with the robust errors, around the coefficient less its bias. Both are jaxroot's "
    "own, and allow for persistent errors and dependent units"
)


class PanelLongRunResult(SlopeResult, PanelResult):
    """The outcome of `long_run`. Its ``units`` have each unit's own slopes and their errors.

    ``statistic`` and ``pvalue`` test that the first mean slope is ``slope``, by default 0.
    """

    _last = ("std_errors", "bias", "robust_errors", "statistic", "pvalue", "nobs")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        found, robust = cls._started(findings, trial)
        reference = _METHODS[trial.test.options["method"]][1]
        return replace(super()._of(replace(found, reference=reference), trial), _robust=robust)

    coefficients = Field("The means of the units' slopes.", axis="term", column="coef_{}")
    std_errors = Field(
        "The published errors: the standard deviation of the units' slopes, over the root of N.",
        axis="term",
        column="se_{}",
    )
    bias = Field(
        "How far short samples push the coefficients. The default intervals take it out.",
        axis="term",
    )

    @Field(axis="term", column=False)
    def pooled_errors(self) -> Any:
        """The root of the sum of the units' own variances, over N. These presume equal slopes."""
        errors = self._findings.outputs["unit_errors"]
        return np.linalg.norm(errors, axis=1) / errors.shape[1]

    def group_t(self, slope: float = 0.0) -> Any:
        """Pedroni's t for each regressor: the sum of the units' t ratios, over the root of N.

        It is for comparison with other programs, as it rejects true slopes far too often.
        """
        slopes, errors = (self._findings.outputs[f"unit_{name}"] for name in ("slopes", "errors"))
        total = ((slopes - slope) / errors).sum(axis=1) / np.sqrt(errors.shape[1])
        return self._labels.shaped(total, "group_t", "term")

    def _columns(self, printed: bool = False) -> Cells:
        columns = super()._columns(printed)
        if printed and self._robust:
            columns.insert(3, ("bias", self._values("bias")[0]))
        return columns


LONG_RUN = PanelDeclaration(
    mean_group.long_run,
    name=_METHODS["cce"][0],
    variant=lambda options: _METHODS.get(options.get("method", "cce"), [None])[0],
    reference=papers.PESARAN_CCE,
    null=slope_of(0, None),
    side="both",
    invariant=("scale", "sign"),
    min_length=from_options(mean_group.slopes_length),
    scheme=RelationsWild(),
    shape=Shape(
        ndim=3,
        dates_per_column=from_options(mean_group.columns_per_variable),
        workload=lambda test, size: 6,
    ),
    pvalues=PValues(
        limit=lambda test: Normal(),
        gaussian=lambda test: Normal(),
        auto=lambda test: _CORRECTED,
        pivot=lambda test: Keeping(optional=("std_errors", "robust_errors", "bias", "freedom")),
    ),
    sample=PanelRelations,
    units=Units(instead="", fewest=3),
    admits=without_draws,
    derive=[with_regressors],
    unused=lambda options: _METHODS[options["method"]][2],
    unsaid=["method", "slope"],
    result=PanelLongRunResult,
)


@declared(LONG_RUN)
def long_run(
    y: Data,
    x: Data,
    *,
    method: Method = "cce",
    trend: Literal["n", "c", "ct"] = "c",
    slope: float = 0.0,
    lags: int = 1,
    leads: int = 1,
    bandwidth: Bandwidth = "short",
    df_adjust: bool = False,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelLongRunResult:
    """The mean of the units' long-run slopes of ``y`` on ``x``, in a balanced panel.

    The result has ``coefficients``, ``std_errors``, ``intervals()``, ``test_slope()`` and
    ``units``. Averaging shrinks the units' noise but not their bias, so the default intervals and
    p-values correct for that, and allow for dependent units. They presume cointegration.

    Parameters
    ----------
    method
        How each unit is fitted. ``"cce"`` (Pesaran 2006) is least squares with the cross-section
        means of all variables, which stand in for common factors. ``"mean-group"`` has no such
        means. ``"dols"`` and ``"fmols"`` are `jaxroot.dols` and `jaxroot.fmols`.
    slope
        The value of the first slope that ``statistic`` and ``pvalue`` test.
    lags, leads, bandwidth, df_adjust
        As in `jaxroot.dols`, for the methods that have them.
    inference
        ``"asymptotic"`` gives the published intervals.
    """
    return answer(LONG_RUN, locals())
