"""The unit root and cointegration tests of ``statsmodels.tsa``, with its arguments and results.

Each also takes a series in every column of an array or a frame. Every number in what it returns is
then an array or a Series.
"""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from jaxroot.compat import _adapting as adapt
from jaxroot.compat import _options as options
from jaxroot.compat import _procedures as procedures
from jaxroot.compat import _regressions as regressions
from jaxroot.compat._johansen import JohansenTestResult, coint_johansen
from jaxroot.compat._peers import CollinearityWarning, MissingDataError
from jaxroot.data.batch import Status
from jaxroot.data.columns import Columns, Data
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.evidence import LEVELS
from jaxroot.inference.mackinnon import MOST_SERIES, critical_values_2010
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.trends import TRENDS
from jaxroot.methods import dickey_fuller
from jaxroot.methods.cointegration import residuals
from jaxroot.methods.range_unit_root import RANGE_UNIT_ROOT
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.path import examine
from jaxroot.report.result import Result

__all__ = [
    "ADFullerResult",
    "CointResult",
    "JohansenTestResult",
    "KPSSResult",
    "RURResult",
    "adfuller",
    "coint",
    "coint_johansen",
    "kpss",
    "range_unit_root_test",
    "zivot_andrews",
]

_LAG_RULES = {"aic": "aic", "bic": "bic", "t-stat": "tstat"}
_KPSS_CRITICAL_VALUES = {  # Kwiatkowski, Phillips, Schmidt and Shin (1992), as statsmodels has them
    "c": {"10%": 0.347, "5%": 0.463, "2.5%": 0.574, "1%": 0.739},
    "ct": {"10%": 0.119, "5%": 0.146, "2.5%": 0.176, "1%": 0.216},
}
_COLLINEAR = 1.5e-6
"""The unexplained share of variance below which statsmodels gives up on a relation."""


@dataclass(frozen=True)
class _UnpacksAsTwo:
    statistic: Any
    pvalue: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, item: int | slice) -> Any:
        return (self.statistic, self.pvalue)[item]

    def __len__(self) -> int:
        return 2


@dataclass(frozen=True)
class ADFullerResult(_UnpacksAsTwo):
    """What `adfuller` returns for ``result_object=True``. It unpacks as (statistic, pvalue)."""

    lags: Any
    nobs: Any
    critical_values: dict[str, Any]
    icbest: Any
    resstore: SimpleNamespace | None


@dataclass(frozen=True)
class KPSSResult(_UnpacksAsTwo):
    """What `kpss` returns for ``result_object=True``. It unpacks as (statistic, pvalue)."""

    lags: Any
    critical_values: dict[str, float]
    resstore: SimpleNamespace | None


@dataclass(frozen=True)
class RURResult(_UnpacksAsTwo):
    """What `range_unit_root_test` returns for ``result_object=True``."""

    critical_values: dict[str, Any]
    resstore: SimpleNamespace | None


class CointResult(NamedTuple):
    """What `coint` returns. The critical values are those at 1%, 5% and 10%."""

    coint_t: Any
    pvalue: Any
    critical_values: Any


def __dir__() -> list[str]:
    return __all__


class _SearchStore(SimpleNamespace):
    """What ``adfuller`` stores. Its regressions are fitted by statsmodels when first asked for."""

    _tested: regressions.Tested
    _unshown = ("_tested", "resols", "autolag_results")

    def __repr__(self) -> str:
        shown = {name: value for name, value in vars(self).items() if name not in self._unshown}
        return repr(SimpleNamespace(**shown))

    @functools.cached_property
    def resols(self) -> Any:
        """The final regression."""
        return self._tested.each(regressions.dickey_fuller, "lags")

    @functools.cached_property
    def autolag_results(self) -> Any:
        """The regressions of the lag search, by their number of regressors."""
        if self.icbest is None:
            raise AttributeError("No lags were searched; pass autolag='AIC' for autolag_results.")
        return self._tested.each(regressions.lag_search, "max_lags")


@contextlib.contextmanager
def _refusing(columns: Columns) -> Iterator[None]:
    """Raise the class that statsmodels raises, and call the lag limit by its name here."""
    try:
        yield
    except ValueError as error:
        error.args = (str(error).replace("max_lags=", "maxlag="),)
        if columns.single and not np.isfinite(columns.read(slice(None))).all():
            raise MissingDataError.joined()(*error.args) from None
        raise


def _lag_options(maxlag: Any, autolag: str | None, otherwise: str) -> dict[str, Any]:
    """With no rule, ``maxlag`` is the order itself, and ``otherwise`` stands in for None."""
    maxlag = options.optional_count("maxlag", maxlag)
    if autolag is None:
        return {"lags": otherwise if maxlag is None else maxlag, "max_lags": None}
    return {"lags": _LAG_RULES[options.choice("autolag", autolag, _LAG_RULES)], "max_lags": maxlag}


def adfuller(
    x: Data,
    maxlag: int | None = None,
    regression: str = "c",
    autolag: str | None = "AIC",
    store: bool = False,
    regresults: bool = False,
    *,
    result_object: bool | None = None,
) -> Any:
    """The augmented Dickey-Fuller test; see `jaxroot.adf`.

    Returns ``(statistic, pvalue, usedlag, nobs, critical_values, icbest)``, without ``icbest`` if
    ``autolag`` is None. With ``store`` or ``regresults`` it returns ``(statistic, pvalue,
    critical_values, resstore)``. The store's ``resols`` and ``autolag_results`` need statsmodels.

    Examples
    --------
    >>> import jaxroot
    >>> statistic, pvalue, usedlag, *_ = adfuller(jaxroot.datasets.load("macro")["unemp"])
    >>> round(statistic, 3), round(pvalue, 3), usedlag
    (-2.536, 0.107, 9)
    """
    trend = options.choice("regression", regression, TRENDS)
    search = _lag_options(maxlag, autolag, "ceiling")
    test = procedures.ADF.bind(trend=trend, peer="statsmodels", **search)
    with _refusing(columns := adapt.series_of(x)):
        result = adapt.run_like(test, dickey_fuller.ADF.bind(trend=trend), columns)
    statistic, pvalue, lags, nobs = result.statistic, result.pvalue, result.lags, result.nobs
    critical = adapt.dickey_fuller_critical_values(result)
    icbest = None if autolag is None else adapt.output(result, "icbest")
    resstore = None
    if store or regresults:
        resstore = _SearchStore(
            _tested=regressions.Tested.of(result, columns),
            adfstat=statistic,
            usedlag=lags,
            maxlag=adapt.output(result, "max_lags"),
            nobs=nobs,
            critvalues=critical,
            icbest=icbest,
            H0="The series has a unit root",
            HA="The series is stationary",
        )
    if result_object:
        return ADFullerResult(statistic, pvalue, lags, nobs, critical, icbest, resstore)
    if resstore is not None:
        return statistic, pvalue, critical, resstore
    return statistic, pvalue, lags, nobs, critical, *([] if autolag is None else [icbest])


def kpss(
    x: Data,
    regression: str = "c",
    nlags: str | int = "auto",
    store: bool = False,
    *,
    result_object: bool | None = None,
) -> Any:
    """The KPSS test; see `jaxroot.kpss`. The p-value is not clipped to [0.01, 0.10].

    Returns ``(statistic, pvalue, lags, critical_values)``, or with ``store``
    ``(statistic, pvalue, critical_values, resstore)``.
    """
    trend, rules = options.choice("regression", regression, ("c", "ct")), ("auto", "legacy")
    if nlags is None or isinstance(nlags, str):
        bandwidth: Any = "auto" if options.choice("nlags", nlags, rules) == "auto" else "long"
    else:
        bandwidth = options.count("nlags", nlags)
    test = procedures.KPSS.bind(trend=trend, bandwidth=bandwidth)
    with _refusing(columns := adapt.series_of(x)):
        result = adapt.run_like(test, test, columns)
    statistic, pvalue, lags = result.statistic, result.pvalue, result.bandwidth
    critical, resstore = dict(_KPSS_CRITICAL_VALUES[trend]), None
    if store:
        null = f"{'level' if trend == 'c' else 'trend'} stationary"
        hypotheses = {"H0": f"The series is {null}", "HA": f"The series is not {null}"}
        resstore = SimpleNamespace(lags=lags, nobs=result.nobs, **hypotheses)
    if result_object:
        return KPSSResult(statistic, pvalue, lags, critical, resstore)
    if store:
        return statistic, pvalue, critical, resstore
    return statistic, pvalue, lags, critical


def zivot_andrews(
    x: Data,
    trim: float = 0.15,
    maxlag: int | None = None,
    regression: str = "c",
    autolag: str | None = "AIC",
) -> tuple[Any, Any, dict[str, Any], Any, Any]:
    """The Zivot-Andrews test; see `jaxroot.zivot_andrews`.

    Returns ``(statistic, pvalue, critical_values, baselag, bpidx)``. Two habits of statsmodels are
    kept: with ``autolag=None``, ``maxlag=0`` means Schwert's rule and not zero lags; and for
    ``regression="t"``, ``bpidx`` is one later than the last point of the old regime.
    """
    breaks = options.BREAKS[options.choice("regression", regression, options.BREAKS)]
    search = _lag_options(None if autolag is None and maxlag == 0 else maxlag, autolag, "floor")
    trim = options.real("trim", trim)
    test = procedures.ZIVOT_ANDREWS.bind(breaks=breaks, trim=trim, peer="statsmodels", **search)
    with _refusing(columns := adapt.series_of(x)):
        result: Any = adapt.run_like(test, adapt.native_search(test), columns)
    position = result.break_index + int(breaks == "trend")
    return result.statistic, result.pvalue, adapt.critical_values(result), result.lags, position


def _range_critical_values(result: Result) -> dict[str, Any]:
    """statsmodels' own within the lengths of its table, and beyond them those of the p-value."""
    table, found, critical = figures("range_unit_root"), result._findings, {}
    length = found.labels.length
    tabulated = (length >= table["lengths"][0]) & (length <= table["lengths"][-1])
    for name, points in table["points"].items():
        values = np.where(found.status, np.nan, np.interp(length, table["lengths"], points))
        for row in np.flatnonzero(~tabulated).tolist():
            level = float(name.removesuffix("%")) / 100
            values[row] = np.interp(level, LEVELS, found.evidence.null_quantiles(row))
        critical[name] = result._labels.shaped(values, name)
    return critical


def range_unit_root_test(x: Data, store: bool = False, *, result_object: bool | None = None) -> Any:
    """The range unit root test; see `jaxroot.range_unit_root`.

    Returns ``(statistic, pvalue, critical_values)``, and with ``store`` also ``resstore``. The
    p-value is that of the native test, and is not rounded up to one of six levels.
    """
    store = options.flag("store", store)
    with _refusing(columns := adapt.series_of(x)):
        result = examine(adapt.trial_against(RANGE_UNIT_ROOT.bind(), Calibrated(), columns))
    values, resstore = (result.statistic, result.pvalue, _range_critical_values(result)), None
    if store:
        hypotheses = {"H0": "The series is not stationary", "HA": "The series is stationary"}
        resstore = SimpleNamespace(nobs=result.nobs, **hypotheses)
    if result_object:
        return RURResult(*values, resstore)
    return (*values, resstore) if store else values


def _is_collinear(systems: Columns, result: Result) -> bool:
    """Whether the one series, which is fit to be tested, has next to nothing left to test."""
    if not systems.single or result._findings.status[0] not in (Status.OK, Status.PERFECT_FIT):
        return False
    (system,) = systems.read(slice(None))
    complete = system[~np.isnan(system).any(axis=1)]
    return regressions.unexplained_share(complete, result.options["trend"]) < _COLLINEAR


def _coint_critical_values(result: Result, series: int) -> Any:
    """MacKinnon's (2010) where he gives any, and otherwise those behind the p-value."""
    found = result._findings
    rows = np.where(
        found.labels.single | (found.status == Status.OK), found.labels.length - 1, np.nan
    )
    published = critical_values_2010(result.options["trend"], series, rows)
    if published is None:
        return adapt.as_table(result, adapt.critical_values(result))
    return adapt.as_table(result, adapt.by_percent(result, published))


def coint(
    y0: Data,
    y1: Data,
    trend: str = "c",
    method: str = "aeg",
    maxlag: int | None = None,
    autolag: str | None = "aic",
    return_results: bool | None = None,
) -> CointResult:
    """The Engle-Granger test of ``y0`` on the columns of ``y1``; see `jaxroot.engle_granger`.

    Returns ``(coint_t, pvalue, critical_values)``. As in statsmodels, ``return_results`` has no
    effect. Rows are matched by position, unless both sides have dates and those differ. Beyond five
    regressors, where the published surface ends, the p-value is simulated.
    """
    options.choice("method", method, ("aeg",))
    trend = options.choice("trend", trend, TRENDS)
    test = procedures.ENGLE_GRANGER.bind(trend=trend, **_lag_options(maxlag, autolag, "ceiling"))
    systems = adapt.relations_of(y0, y1)
    series, limit = sum(systems.width), adapt.LimitOf(residuals.ENGLE_GRANGER.bind(trend=trend))
    with _refusing(systems):
        trial = adapt.trial_against(test, limit if series <= MOST_SERIES else Calibrated(), systems)
        result = examine(trial, quiet=True)
        if not (collinear := _is_collinear(systems, result)):
            report_failures(trial.test, trial.sample.batch, result._findings.status)
    statistic, pvalue = result.statistic, result.pvalue
    if collinear:
        statistic, pvalue = (-np.inf, 0.0) if np.isnan(statistic) else (statistic, pvalue)
        CollinearityWarning.issue(
            "y1 explains y0 exactly, or all but a millionth or so of its variance, so the test "
            "may be looking at rounding errors; check that y0 was not computed from y1."
        )
    return CointResult(statistic, pvalue, _coint_critical_values(result, series))
