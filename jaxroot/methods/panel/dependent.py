"""CIPS, which allows for a common factor, and the CD test of dependence."""

from typing import Literal, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.inference.laws import Normal
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Hypothesis, PValues
from jaxroot.kernels.panel import averaged, dependence
from jaxroot.kernels.panel.augmented import CipsLags, cadf_length
from jaxroot.methods.panel.independent import BY_DATE, SOME_STATIONARY
from jaxroot.methods.panel.nulls import CommonMean
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import AFFINE, Trial, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_resampling import UnitByUnit
from jaxroot.processes.resampling import SCHEMES
from jaxroot.report import papers

UNEVEN_MEANS = (
    "In an unbalanced panel the means of CIPS jump as units enter or leave, so it rejects too "
    "seldom if their levels differ much."
)

_PERSISTENT = 0.7
"""A first autocorrelation above which data look like levels, and not like differences."""


def _uneven_means(trial: Trial, outputs: Outputs) -> str:
    return "" if trial.sample.pattern is None else UNEVEN_MEANS


def _persistence(trial: Trial, outputs: Outputs) -> str:
    values = trial.sample.batch.columns.read(slice(None))[0].T
    x = values / np.nanmax(np.abs(values), axis=1, keepdims=True)
    x -= np.nanmean(x, axis=1, keepdims=True)
    first = np.median(np.nansum(x[:, 1:] * x[:, :-1], axis=1) / np.nansum(x * x, axis=1))
    note = (
        f"These data are persistent (median autocorrelation {first:.2f}), so even independent "
        "units will look correlated; test their differences instead."
    )
    return note if first > _PERSISTENT else ""


CIPS = PanelDeclaration(
    averaged.cips,
    name="CIPS",
    reference=papers.PESARAN_CIPS,
    null=SOME_STATIONARY,
    invariant=AFFINE,
    min_length=from_options(cadf_length),
    pvalues=PValues(auto=lambda test: CommonMean(), schemes=BY_DATE),
    units=Units(balanced=False, fewest=2),
    result=PanelResult,
    notes=[_uneven_means],
)
CD = PanelDeclaration(
    dependence.cd,
    name="Pesaran CD",
    reference=papers.PESARAN_CD,
    null=Hypothesis("independence", "correlation between units", 0),
    side="both",
    invariant=("scale", "sign", "level"),
    min_length=dependence.CD_SHORTEST,
    pvalues=PValues(
        limit=lambda test: Normal(),
        auto=lambda test: Normal(),
        schemes=[UnitByUnit(name, together=False) for name in SCHEMES],
    ),
    units=Units(balanced=False, gaps=True, name="correlation", fewest=2),
    result=PanelResult,
    notes=[_persistence],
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
    may be unbalanced. The default p-value is simulated for its size and pattern of missing values.

    Parameters
    ----------
    {data}
    {unit_trend}
    lags
        One order for all units, or ``"aic"``, ``"bic"`` or ``"hqic"`` for the order at which the
        sum of the units' criteria is least.
    max_lags
        The limit of that search; default ``floor(4 (T/100)^(1/4))``, and less in short panels.
    truncated
        Clip each t ratio to Pesaran's bounds, which matters only in very short panels.
    {panel_shared}
    """
    return answer(CIPS, locals())


@declared(CD)
def cd(data: Data, **shared: Unpack[PanelShared]) -> PanelResult:
    """Pesaran's CD test. Null: the units are independent. Large absolute values reject.

    The statistic adds up the correlations of all pairs of units over their shared dates, as in plm.
    It takes the data as they are, so pass differences or residuals, and not integrated levels.
    Values may be missing anywhere. The default p-value is from the normal limit. The bootstrap
    draws each unit on its own, as the null requires, and so allows for serial correlation.

    Parameters
    ----------
    {data}
    {panel_shared}
    """
    return answer(CD, locals())
