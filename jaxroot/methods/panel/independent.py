"""The panel tests that add up their units: LLC, IPS, Fisher, Hadri and Breitung."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, Unpack, get_args

from jaxroot.data.columns import Data
from jaxroot.inference.laws import ChiSquare, Law, Normal, Student
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.options import RESAMPLED
from jaxroot.inference.procedure import (
    Definition,
    Hypothesis,
    Options,
    PValues,
    Test,
)
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.dickey_fuller import adf_length
from jaxroot.kernels.panel import averaged, pooled
from jaxroot.kernels.panel.averaged import FisherKind
from jaxroot.kernels.panel.pooled import Convention
from jaxroot.kernels.panel.units import studentized_sum
from jaxroot.kernels.phillips import phillips_perron_length
from jaxroot.methods.panel.nulls import independent_units
from jaxroot.methods.panel.result import PanelResult
from jaxroot.pipeline.declaration import AFFINE, declared, from_options
from jaxroot.pipeline.keywords import PanelShared
from jaxroot.pipeline.panels import Means, PanelDeclaration, Units
from jaxroot.pipeline.path import answer
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.processes.pooled_sieve import PooledWild
from jaxroot.processes.resampling import Scheme
from jaxroot.processes.robust import BoundedWild
from jaxroot.report import papers

_CAVEAT = "A rejection does not show that every unit is stationary."
_PREWHITENED = (
    "Each unit is prewhitened as in robust_kpss, and no bandwidth is used. That correction is "
    "jaxroot's own, and its size is known from simulation alone."
)

COMMON_ROOT = Hypothesis("unit root", "one stationary root for all units", 1, _CAVEAT)
SOME_STATIONARY = Hypothesis("unit root", "some units are stationary", 1, _CAVEAT)
ALL_STATIONARY = Hypothesis(
    "stationarity",
    "some units have a unit root",
    0,
    "Stationary units with a root near 1 also make this test reject.",
)
BY_DATE: tuple[Scheme, ...] = (
    *(UnitByUnit(name, together=True) for name in MULTIPLIER_SCHEMES),
    PanelWild(),
    PooledWild(),
)
"""The schemes of tests that take unbalanced panels."""


def _fisher_side(options: Options) -> Literal["left", "right"]:
    return "right" if options["kind"] in ("p", "pm") else "left"


def _unit_length(options: Options, trends: tuple[str, ...] = ("c", "ct")) -> int:
    trend_terms(options["trend"], trends)
    check_choice("kind", options.get("kind", "p"), get_args(FisherKind))
    return adf_length(options["trend"], options["lags"])


def _fisher_limit(test: Test) -> Law:
    (count,) = test.width
    laws = {"p": ChiSquare(2 * count), "logit": Student(5 * count + 4)}
    return laws.get(test.options["kind"], Normal())


def _unit_tests(unit: Definition, combine: Callable[..., Any]) -> Units:
    means = Means(unit, combine)
    return Units(balanced=False, means=means, law=lambda test: MacKinnon(test.options["trend"]))


def _is_pp(options: Options) -> bool:
    return bool(options.get("test") == "pp")


def _fisher_length(options: Options) -> int:
    check_choice("test", options["test"], ("adf", "pp"))
    own = _unit_length(options, ("n", "c", "ct"))
    return (
        phillips_perron_length(options["trend"], options["bandwidth"]) if _is_pp(options) else own
    )


def _wild(options: Options) -> Scheme:
    """The cross-section mean moves with the units' drifts, and jumps as they enter."""
    return PanelWild(compares=bool(options["demean"]))


def _own_units(
    terms: Any, combine: Callable[..., Any], name: str, null: Any = "unit root"
) -> Units:
    return Units(means=Means(Definition(terms, name=name, null=null, invariant=AFFINE), combine))


_UNIT_ADF = Definition(averaged.adf_terms, name="Unit ADF", invariant=AFFINE)
_UNIT_PP = Definition(averaged.phillips_terms, name="Unit Phillips-Perron", invariant=AFFINE)
_HADRI_UNITS = _own_units(averaged.kpss_terms, averaged.hadri_statistic, "Hadri", "stationarity")
_PVALUES = PValues(
    limit=lambda test: Normal(),
    gaussian=independent_units,
    auto=RESAMPLED,
    schemes=[PanelWild(), PooledWild()],
)
_declare = partial(
    PanelDeclaration, invariant=AFFINE, scheme=_wild, pvalues=_PVALUES, result=PanelResult
)
_pooled = partial(_declare, null=COMMON_ROOT, min_length=from_options(pooled.pooled_length))

LLC = _pooled(
    pooled.llc,
    name="Levin-Lin-Chu",
    reference=papers.LEVIN_LIN_CHU,
    units=_own_units(pooled.llc_terms, pooled.llc_statistic, "Levin-Lin-Chu"),
)
BREITUNG = _pooled(
    pooled.breitung,
    name="Breitung",
    reference=papers.BREITUNG,
    units=_own_units(pooled.breitung_terms, studentized_sum, "Breitung"),
)
IPS = _declare(
    averaged.ips,
    name="Im-Pesaran-Shin",
    reference=papers.IM_PESARAN_SHIN,
    null=SOME_STATIONARY,
    min_length=_unit_length,
    pvalues=replace(_PVALUES, schemes=BY_DATE),
    units=_unit_tests(_UNIT_ADF, studentized_sum),
)
FISHER = _declare(
    averaged.fisher,
    name="Fisher-ADF",
    reference=f"{papers.MADDALA_WU} {papers.CHOI}",
    null=SOME_STATIONARY,
    side=_fisher_side,
    variant=lambda options: "Fisher-PP" if _is_pp(options) else None,
    min_length=_fisher_length,
    pvalues=replace(_PVALUES, limit=_fisher_limit, schemes=BY_DATE),
    units=lambda o: _unit_tests(_UNIT_PP if _is_pp(o) else _UNIT_ADF, averaged.fisher_statistic),
    unused=lambda o: ("lags", "max_lags") if _is_pp(o) else ("bandwidth",),
    unsaid=["test"],
)
HADRI = _declare(
    averaged.hadri,
    name="Hadri",
    reference=papers.HADRI,
    null=ALL_STATIONARY,
    side="right",
    min_length=from_options(averaged.hadri_length),
    scheme=lambda options: BoundedWild() if options["robust"] else PanelWild(),
    units=lambda o: replace(_HADRI_UNITS, means=None) if o["common_variance"] else _HADRI_UNITS,
    notes=[lambda trial, outputs: _PREWHITENED if trial.test.options["robust"] else None],
)


@declared(LLC)
def llc(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    convention: Convention = "sized",
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """The Levin-Lin-Chu (2002) test. Null: every unit has a unit root. Small values reject.

    The statistic is the adjusted t ratio of one root in the pooled ADF regressions of a balanced
    panel. The default p-value is from a bootstrap that allows for dependent units.

    Parameters
    ----------
    convention
        ``"plm"`` takes the terms of ``trend`` out of the differences before it estimates their
        long-run variance, and gives the statistic of plm, whose normal p-value is far too small.
        ``"sized"`` takes out one order less. ``"gretl"`` is ``"plm"`` with gretl's bandwidth and
        reading of the table, and needs a fixed number of lags. ``"stata"`` is ``"plm"`` with
        the bandwidth and the reading of Stata's ``xtunitroot llc``.
    """
    return answer(LLC, locals())


@declared(IPS)
def ips(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """The Im-Pesaran-Shin (2003) test. Null: every unit has a unit root. Small values reject.

    The statistic is W-tbar, the standardized mean of the units' ADF t ratios, as in gretl and in
    plm with ``dfcor=TRUE``. The panel may be unbalanced. The default p-value is from a
    bootstrap that allows for dependent units.

    Examples
    --------
    >>> import jaxroot
    >>> rates = jaxroot.datasets.load("exchange_rates").loc[1973:]
    >>> result = jaxroot.panel.ips(rates, lags=1, inference="asymptotic")
    >>> result.reject(0.05), result.units.shape
    (True, (19, 5))
    """
    return answer(IPS, locals())


@declared(FISHER)
def fisher(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    kind: FisherKind = "p",
    test: Literal["adf", "pp"] = "adf",
    bandwidth: Bandwidth = "short",
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """A Fisher-type test. Null: every unit has a unit root.

    The statistic combines MacKinnon's (1994) p-values of the units' own tests. The panel may be
    unbalanced. The default p-value is from a bootstrap that allows for dependent units.

    Parameters
    ----------
    kind
        ``"p"`` (Maddala and Wu 1999) or Choi's (2001) ``"pm"``, of which large values reject, or
        Choi's inverse normal ``"z"`` or ``"logit"``, of which small values do.
    test
        The units' test: ``"adf"``, which reads the lags, or ``"pp"``, Phillips and Perron's tau,
        which reads the bandwidth.
    """
    return answer(FISHER, locals())


@declared(HADRI)
def hadri(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    bandwidth: Bandwidth = "short",
    robust: bool = False,
    common_variance: bool = False,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Hadri's (2000) test. Null: every unit is stationary. Large values reject.

    The statistic is the standardized mean of the units' KPSS statistics in a balanced panel.
    ``bandwidth=0`` gives that of plm. The default p-value is from a bootstrap that allows for
    dependent units, and for roots up to 0.8 (0.9 at 100 dates, and 0.95 at 400).

    Parameters
    ----------
    robust
        Use the statistic and the bootstrap of `jaxroot.robust_kpss` for each unit, with no
        bandwidth. Each unit then has an autoregression of its own.
    common_variance
        Divide the units' mean numerator by their mean variance, so that the largest units decide.
        With ``bandwidth=0`` this is plm's ``Hcons=FALSE``.
    """
    return answer(HADRI, locals())


@declared(BREITUNG)
def breitung(
    data: Data,
    *,
    trend: Literal["n", "c", "ct"] = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    demean: bool = False,
    **shared: Unpack[PanelShared],
) -> PanelResult:
    """Breitung's (2000) test. Null: every unit has a unit root. Small values reject.

    The statistic is a pooled t ratio on a balanced panel, whose units are transformed so that it
    needs no correction for bias. A rule chooses the lags in each unit's ADF regression. The default
    p-value is from a bootstrap that allows for dependent units.
    """
    return answer(BREITUNG, locals())
