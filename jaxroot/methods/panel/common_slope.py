"""The panel tests that fit one slope to all units: Kao's, and that of slope homogeneity."""

from dataclasses import replace
from functools import partial
from typing import Unpack

from jaxroot.data.columns import Data
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import RESAMPLED
from jaxroot.inference.procedure import NO_COINTEGRATION, Hypothesis, PValues, Shape
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.panel import common_slope
from jaxroot.kernels.panel.common_slope import HomogeneityKind
from jaxroot.methods.panel.cointegration import RELATION_SCHEMES, dependence_note
from jaxroot.methods.panel.nulls import independent_units
from jaxroot.methods.panel.result import PanelResult, with_regressors
from jaxroot.pipeline.declaration import declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import PanelDeclaration, PanelRelations, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_wild import CommonSlopeWild, RelationsWild
from jaxroot.report import papers
from jaxroot.report.fields import Field


class KaoResult(PanelResult):
    """The outcome of `kao`."""

    slopes = Field("Those that all units share.", axis="term", column="slope", heading=False)
    t_ratio = Field("That of the pooled ADF regression, before its correction.")
    variance = Field("That of y's changes, given those of x.", heading=False)
    long_run_variance = Field("The same in the long run.", heading=False)


class HomogeneityResult(PanelResult):
    """The outcome of `slope_homogeneity`. Its ``units`` have each unit's own slopes."""

    slopes = Field("The units' slopes, pooled.", axis="term", column="slope", heading=False)
    swamy = Field("The weighted dispersion of the units' slopes.", heading=False)
    delta = Field("That, standardized by its limiting variance.", heading=False)
    adjusted_delta = Field("That, standardized by its variance at this length.", heading=False)


_declare = partial(
    PanelDeclaration,
    shape=Shape(ndim=3, dates_per_column=1),
    sample=PanelRelations,
    units=Units(instead="", fewest=2),
    derive=[with_regressors],
)
KAO = _declare(
    common_slope.kao,
    name="Kao",
    reference=papers.KAO,
    null=replace(NO_COINTEGRATION, alternative="cointegration with one slope for all units"),
    invariant=("sign", "level"),  # the variances need the data in their own units
    min_length=from_options(common_slope.kao_length),
    scheme=RelationsWild(one_slope=True),
    pvalues=PValues(
        limit=lambda test: Normal(),
        gaussian=independent_units,
        auto=RESAMPLED,
        schemes=[*RELATION_SCHEMES, RelationsWild(one_slope=True)],
    ),
    notes=[dependence_note],
    result=KaoResult,
)
HOMOGENEITY = _declare(
    common_slope.slope_homogeneity,
    name="Slope homogeneity",
    reference=papers.PESARAN_YAMAGATA,
    null=Hypothesis(
        "one slope for all units",
        "slopes that differ",
        0,
        verdicts=("slopes may be equal", "slopes differ"),
    ),
    side="right",
    invariant=("scale", "sign", "level"),
    min_length=from_options(common_slope.homogeneity_length),
    scheme=CommonSlopeWild(),
    pvalues=PValues(
        limit=lambda test: Normal(),
        gaussian=lambda test: Normal(),
        auto=RESAMPLED,
        schemes=[CommonSlopeWild()],
    ),
    result=HomogeneityResult,
)


@declared(KAO)
def kao(
    y: Data,
    x: Data,
    *,
    lags: int = 1,
    bandwidth: Bandwidth | None = None,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> KaoResult:
    """Kao's (1999) ADF test. Null: no cointegration. Small values reject.

    ``y`` is regressed on ``x`` with one slope for all units and a constant for each, and the pooled
    residuals are tested for a unit root. The panel must be balanced. The default p-value is from a
    bootstrap that allows for dependent units and drifts.

    Parameters
    ----------
    lags
        The number of lagged differences of the residuals.
    bandwidth
        As in `jaxroot.kpss`; default ``round(4 (T/100)^(2/9))``.
    """
    return answer(KAO, locals())


@declared(HOMOGENEITY)
def slope_homogeneity(
    y: Data,
    x: Data,
    *,
    kind: HomogeneityKind = "delta",
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> HomogeneityResult:
    """Pesaran and Yamagata's (2008) test. Null: all units have the same slopes.

    Large values reject. The panel must be balanced, and the errors stationary. The default p-value
    is from a bootstrap that allows for serial correlation and dependent units.
    ``inference="asymptotic"`` gives the published one, which needs white noise.

    Parameters
    ----------
    kind
        ``"delta"``, or ``"adjusted"`` for the length. The result has both.
    """
    return answer(HOMOGENEITY, locals())
