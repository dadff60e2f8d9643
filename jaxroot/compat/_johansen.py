"""statsmodels' ``coint_johansen``, with its two departures from Johansen's statistic."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.compat import _adapting as adapt
from jaxroot.compat import _options as options
from jaxroot.compat._peers import HypothesisTestWarning
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Data
from jaxroot.data.systems import as_one_item, by_last_axes
from jaxroot.engine.runner import Runner
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import rounding_floor
from jaxroot.kernels.blocks.tracing import Count, kernel
from jaxroot.kernels.cointegration.rows import Levels
from jaxroot.kernels.cointegration.systems import ErrorCorrection, SystemStatistic
from jaxroot.methods.cointegration.systems.functions import JOHANSEN
from jaxroot.pipeline.path import prepare
from jaxroot.pipeline.samples import Sample, scanned

_TABLES = {-1: "n", 0: "c", 1: "ct"}
_MOST_TABULATED = 12


def _without_polynomial(system: Levels, degree: int) -> Levels:
    """A series of which only rounding is left becomes zero."""
    series, basis = system.first, list[Array]()
    values, term = system.centred()[0].values, series.holding(jnp.ones_like(series.values)).values
    for _ in range(degree):
        basis.append(term / jnp.sqrt(term @ term))
        term = basis[-1] * (series.dates / series.n - 0.5)
        term -= sum(each * (each @ term) for each in basis)
        values -= jnp.outer(values @ term, term / (term @ term))
    varies = jnp.sum(values**2, axis=1, keepdims=True) > rounding_floor(series.length, values.dtype)
    return system.holding(jnp.where(varies, values, 0))


@kernel
def johansen(
    data: Array,
    *,
    trend: str,
    lags: int,
    degree: int,
    kind: str = "trace",
    drift: bool = False,
    seasons: None = None,
    exog: None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> SystemStatistic:
    """Johansen's statistics of the detrended data, which without lags are also reversed."""
    system = Levels.of(data, length)
    system = _without_polynomial(system, degree) if degree > 0 else system
    data = (system.values * system.units[:, None]).T
    data = jnp.roll(data[::-1], system.length, axis=0) if lags == 0 else data
    return ErrorCorrection.of(data, trend, lags, None, length).statistics(kind, solver)


_JOHANSEN = replace(JOHANSEN, kernel=johansen)


def _residuals(y: Floats, degree: int, lags: int) -> tuple[Floats, Floats]:
    """Of the changes and of the levels, on the lagged changes and any constant."""

    def without(response: Floats, regressors: Floats) -> Floats:
        return response - regressors @ np.linalg.lstsq(regressors, response)[0]

    y = without(y, np.vander(np.linspace(-1, 1, len(y)), degree + 1))
    changes, rows = np.diff(y, axis=0), len(y) - 1 - lags
    others = np.hstack(
        [np.ones((rows, int(degree >= 0))), *(changes[j : j + rows] for j in range(lags))]
    )
    return without(changes[lags:], others), without(y[1 : rows + 1], others)


@dataclass(frozen=True, repr=False, eq=False)
class JohansenTestResult:
    """What `coint_johansen` returns. With many systems, each estimate gains a first axis."""

    _outputs: Outputs
    _batch: Batch
    _usable: Any
    _degree: int
    _lags: int

    meth = "johansen"

    def _own(self, values: Any) -> Any:
        return values[0] if self._batch.columns.single else values

    def _critical_values(self, kind: str) -> Floats:
        (count,) = self._batch.columns.width
        table = np.full((max(count, _MOST_TABULATED), 3), np.nan)
        if self._degree in _TABLES:
            published = figures("johansen")["critical_values"][kind]
            table[:_MOST_TABULATED] = published[_TABLES[self._degree]]
        return table[:count][::-1]

    @functools.cached_property
    def _residuals(self) -> Any:
        both, batch = np.full((2, self._batch.columns.count), None), self._batch
        for row in np.flatnonzero(self._usable):
            (y,) = batch.take(np.array([row]), batch.length[row])
            both[0, row], both[1, row] = _residuals(y, self._degree, self._lags)
        return both

    @property
    def r0t(self) -> Any:
        """The residuals of the changes."""
        return self._own(self._residuals[0])

    @property
    def rkt(self) -> Any:
        """The residuals of the levels."""
        return self._own(self._residuals[1])

    @property
    def eig(self) -> Floats:
        """The eigenvalues, the largest first."""
        return self._own(self._outputs["eigenvalues"])

    @property
    def evec(self) -> Floats:
        """The eigenvectors in columns, each with a positive first entry."""
        return self._own(self._outputs["vectors"])

    @functools.cached_property
    def trace_stat(self) -> Floats:
        """The trace statistic, by null rank."""
        return self._own(self._outputs["trace"])

    @functools.cached_property
    def max_eig_stat(self) -> Floats:
        """The maximum eigenvalue statistic, by null rank."""
        return self._own(self._outputs["max_eigen"])

    @functools.cached_property
    def trace_stat_crit_vals(self) -> Floats:
        """Its 90%, 95% and 99% points, from MacKinnon, Haug and Michelis (1999)."""
        return self._critical_values("trace")

    @functools.cached_property
    def max_eig_stat_crit_vals(self) -> Floats:
        """The same for the maximum eigenvalue."""
        return self._critical_values("max_eigen")

    @property
    def ind(self) -> Any:
        """The order of the eigenvalues, which are already sorted."""
        return np.arange(*self._batch.columns.width)

    lr1 = property(lambda self: self.trace_stat)
    lr2 = property(lambda self: self.max_eig_stat)
    cvt = property(lambda self: self.trace_stat_crit_vals)
    cvm = property(lambda self: self.max_eig_stat_crit_vals)


def coint_johansen(endog: Data, det_order: int, k_ar_diff: int) -> JohansenTestResult:
    """Johansen's tests as statsmodels computes them; see `jaxroot.johansen`.

    Two habits of statsmodels are kept, so that old numbers come out again. ``k_ar_diff=0`` gives
    the statistics of the data in reverse order. ``det_order=1`` removes a line from each series
    and then fits only a constant, which its critical values do not allow for. An array shaped
    (T, m, systems) holds many systems.
    """
    degree, lags = options.count("det_order", det_order, -1), options.count("k_ar_diff", k_ar_diff)
    many = len(getattr(endog, "shape", ())) > 2
    columns = adapt.read(endog, together=not many)
    test = _JOHANSEN.bind(trend="n" if degree < 0 else "c", lags=lags, degree=degree)
    try:
        systems = by_last_axes(columns).systems if many else as_one_item(columns)
        batch = scanned(replace(systems, keywords=False), "trim")
        trial = prepare(test, Sample(batch), "asymptotic", Runner.create())
        outputs, status = trial.sample.evaluate(trial.test, trial.runner)
        trial.sample.report(trial.test, status)
    except ValueError as error:
        raise np.linalg.LinAlgError(*error.args) from None
    if degree not in _TABLES or systems.width[0] > _MOST_TABULATED:
        HypothesisTestWarning.issue(
            f"Critical values are published only for a det_order up to 1 and {_MOST_TABULATED} "
            "series, so some are NaN; jaxroot.johansen has p-values for any number of series."
        )
    rows = np.full((len(status), *systems.width), np.nan)  # for a batch in which none could be run
    blank = dict.fromkeys(("trace", "max_eigen", "eigenvalues"), rows)
    outputs = blank | {"vectors": rows[..., None] * rows[:, None]} | outputs
    return JohansenTestResult(outputs, batch.copied(), status == Status.OK, degree, lags)
