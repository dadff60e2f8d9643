"""The panel tests that assume independent units: LLC, IPS, Fisher, Hadri and Breitung."""

from typing import Any, Literal, Unpack, get_args

import numpy as np

from jaxroot.api.classic import AFFINE, dickey_fuller_length
from jaxroot.api.declaration import declared
from jaxroot.api.evaluation import Found
from jaxroot.api.panels.host import PanelShared, run_panel
from jaxroot.data.columns import Data
from jaxroot.data.panels import Panel
from jaxroot.inference.laws import ChiSquare, Law, Normal, Student
from jaxroot.inference.options import Inference
from jaxroot.inference.panels import PanelProcedure, Recombined
from jaxroot.inference.procedure import Hypothesis, Options, Procedure, Test
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.panel import averaged, pooled
from jaxroot.kernels.panel.averaged import FisherKind
from jaxroot.kernels.panel.pooled import Convention
from jaxroot.kernels.panel.units import studentized_sum
from jaxroot.kernels.stationarity import kpss_length
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.report.panel import PanelResult
from jaxroot.report.result import Findings

_CAVEAT = "A rejection does not show that every unit is stationary."

COMMON_ROOT = Hypothesis("unit root", "one stationary root for all units", 1, _CAVEAT)
SOME_STATIONARY = Hypothesis("unit root", "some units are stationary", 1, _CAVEAT)
ALL_STATIONARY = Hypothesis(
    "stationarity",
    "some units have a unit root",
    0,
    "Strong serial correlation also makes this test reject.",
)
BY_DATE = tuple(UnitByUnit(name, together=True) for name in MULTIPLIER_SCHEMES)
"""The schemes of tests that take unbalanced panels."""


def _pooled_length(options: Options) -> int:
    return pooled.pooled_length(options["trend"], options["lags"])


def _ips_length(options: Options) -> int:
    trend_terms(options["trend"], ("c", "ct"))
    return dickey_fuller_length(options)


def _fisher_side(options: Options) -> Literal["left", "right"]:
    return "right" if options["kind"] in ("p", "pm") else "left"


def _fisher_length(options: Options) -> int:
    trend_terms(options["trend"], ("n", "c", "ct"))
    check_choice("kind", options["kind"], get_args(FisherKind))
    return dickey_fuller_length(options)


def _fisher_limit(test: Test) -> Law:
    (count,) = test.width
    laws = {"p": ChiSquare(2 * count), "logit": Student(5 * count + 4)}
    return laws.get(test.options["kind"], Normal())


def _with_unit_pvalues(findings: Findings, units: Found, panel: Panel) -> Findings:
    units["pvalue"] = np.exp(units["terms"][:, 3])
    return findings


def _of_units(kernel: Any, unit: Any, **declaration: Any) -> PanelProcedure:
    """Declare a test whose statistic depends only on means over its units."""
    declaration |= {"invariant": AFFINE, "auto": lambda test: Recombined()}
    declaration.setdefault("limit", lambda test: Normal())
    return PanelProcedure(kernel, unit=unit, **declaration)


_ADF_UNIT = Procedure(averaged.adf_terms, name="Unit ADF", invariant=AFFINE)

LLC = _of_units(
    pooled.llc,
    Procedure(pooled.llc_terms, name="Levin-Lin-Chu", invariant=AFFINE),
    name="Levin-Lin-Chu",
    null=COMMON_ROOT,
    min_length=_pooled_length,
    combine=lambda test, means, count: pooled.llc_statistic(means, count),
)
IPS = _of_units(
    averaged.ips,
    _ADF_UNIT,
    name="Im-Pesaran-Shin",
    null=SOME_STATIONARY,
    min_length=_ips_length,
    combine=lambda test, means, count: studentized_sum(means, count),
    balanced=False,
    schemes=BY_DATE,
)
FISHER = _of_units(
    averaged.fisher,
    _ADF_UNIT,
    name="Fisher-ADF",
    null=SOME_STATIONARY,
    side=_fisher_side,
    min_length=_fisher_length,
    limit=_fisher_limit,
    combine=lambda test, means, count: averaged.fisher_statistic(
        means, count, test.options["kind"]
    ),
    balanced=False,
    schemes=BY_DATE,
)
HADRI = _of_units(
    averaged.hadri,
    Procedure(averaged.kpss_terms, name="Hadri", null="stationarity", invariant=AFFINE),
    name="Hadri",
    null=ALL_STATIONARY,
    side="right",
    min_length=lambda options: kpss_length(options["trend"], options["bandwidth"]),
    combine=lambda test, means, count: averaged.hadri_statistic(means, count),
)
BREITUNG = _of_units(
    pooled.breitung,
    Procedure(pooled.breitung_terms, name="Breitung", invariant=AFFINE),
    name="Breitung",
    null=COMMON_ROOT,
    min_length=_pooled_length,
    combine=lambda test, means, count: studentized_sum(means, count),
)


@declared(LLC)
def llc(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    convention: Convention = "sized",
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """The Levin-Lin-Chu (2002) test. Null: every unit has a unit root. Small values reject.

    The statistic is the adjusted t ratio of one root in the pooled ADF regressions of a balanced
    panel. The default p-value allows for the panel's size and the lag search, but takes the units
    to be independent; ``inference="bootstrap"`` does not.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant), ``"n"`` (nothing) or ``"ct"`` (and a trend).
    {lags}
    convention
        ``"plm"`` takes the terms of ``trend`` out of the differences before it estimates their
        long-run variance, and gives the statistic of plm, whose normal p-value is far too small.
        ``"sized"`` takes out one order less. ``"gretl"`` is ``"plm"`` with gretl's bandwidth and
        reading of the table, and needs a fixed number of lags.
    {panel_shared}
    """
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "convention": convention}
    return run_panel(LLC, data, PanelResult, options, inference, **shared)


@declared(IPS)
def ips(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """The Im-Pesaran-Shin (2003) test. Null: every unit has a unit root. Small values reject.

    The statistic is W-tbar, the standardized mean of the units' ADF t ratios, as in gretl and in
    plm with ``dfcor=TRUE``. The panel may be unbalanced. The default p-value allows for the
    panel's size and the lag search, but takes the units to be independent;
    ``inference="bootstrap"`` does not.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant) or ``"ct"`` (and a linear trend).
    {lags}
    {panel_shared}

    Examples
    --------
    >>> import jaxroot
    >>> rates = jaxroot.datasets.load("exchange_rates").loc[1973:]
    >>> result = jaxroot.panel.ips(rates, lags=1, inference="asymptotic")
    >>> result.reject(0.05), result.units.shape
    (True, (19, 5))
    """
    options = {"trend": trend, "lags": lags, "max_lags": max_lags}
    return run_panel(IPS, data, PanelResult, options, inference, None, _with_unit_pvalues, **shared)


@declared(FISHER)
def fisher(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    kind: FisherKind = "p",
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """A Fisher-type test. Null: every unit has a unit root.

    The statistic combines MacKinnon's (1994) p-values of the units' ADF tests. The panel may be
    unbalanced. The default p-value allows for the panel's size and the lag search, but takes the
    units to be independent; ``inference="bootstrap"`` does not.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant), ``"n"`` (nothing) or ``"ct"`` (and a trend).
    {lags}
    kind
        ``"p"`` (Maddala and Wu 1999) or Choi's (2001) ``"pm"``, of which large values reject, or
        Choi's inverse normal ``"z"`` or ``"logit"``, of which small values do.
    {panel_shared}
    """
    options = {"trend": trend, "lags": lags, "max_lags": max_lags, "kind": kind}
    return run_panel(
        FISHER, data, PanelResult, options, inference, None, _with_unit_pvalues, **shared
    )


@declared(HADRI)
def hadri(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "long",
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Hadri's (2000) test. Null: every unit is stationary. Large values reject.

    The statistic is the standardized mean of the units' KPSS statistics in a balanced panel.
    ``bandwidth=0`` gives that of plm, which nearly always rejects if the units are serially
    correlated. The default p-value takes the units to be independent; ``inference="bootstrap"``
    does not, and also allows for the serial correlation that the bandwidth leaves.

    Parameters
    ----------
    {panel}
    trend
        Stationary around a level (``"c"``) or around a line (``"ct"``).
    {bandwidth}
    {panel_shared}
    """
    options = {"trend": trend, "bandwidth": bandwidth}
    return run_panel(HADRI, data, PanelResult, options, inference, **shared)


@declared(BREITUNG)
def breitung(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    inference: Inference = "auto",
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Breitung's (2000) test. Null: every unit has a unit root. Small values reject.

    The statistic is a pooled t ratio on a balanced panel, whose units are transformed so that it
    needs no correction for bias. A rule chooses the lags in each unit's ADF regression. The default
    p-value takes the units to be independent; ``inference="bootstrap"`` does not.

    Parameters
    ----------
    {panel}
    trend
        Each unit's own terms: ``"c"`` (a constant), ``"n"`` (nothing) or ``"ct"`` (and a trend).
    {lags}
    {panel_shared}
    """
    options = {"trend": trend, "lags": lags, "max_lags": max_lags}
    return run_panel(BREITUNG, data, PanelResult, options, inference, **shared)
