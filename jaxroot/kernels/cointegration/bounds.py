"""The ARDL bounds test of Pesaran, Shin and Smith (2001).

The kernel takes one system of shape (T, 1 + k + exog): ``y``, its regressors, and fixed columns.
"""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.figures import mackinnon_score
from jaxroot.kernels.blocks.lags import lag_order, price_of_a_lag
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, schwert_short
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, check_size, kernel
from jaxroot.kernels.blocks.triangular import invert_lower
from jaxroot.kernels.cointegration.rows import Levels, factor, shifted
from jaxroot.kernels.cointegration.spread import less_biased, spread_freedom
from jaxroot.kernels.cointegration.subsets import best_counts
from jaxroot.kernels.cointegration.systems import CASES, Case
from jaxroot.kernels.dickey_fuller import adf_fit, base_length
from jaxroot.limits import check_limit

Order = Literal["aic", "bic"] | tuple[int, ...]

_SECOND_ROOT, _ONE_PERCENT = 0.7, -2.326


class BoundsStatistic(NamedTuple):
    """The F statistic of all levels, and the relation in the units of the data."""

    statistic: Array
    statistics: Array
    """F, the t ratio of the adjustment, and the F of the regressors' levels alone."""
    order: Array
    nobs: Array
    conditioning: Array
    adjustment: Array
    adjustment_error: Array
    long_run: Array
    """Of the regressors, and then of a restricted constant or trend."""
    std_errors: Array
    robust_errors: Array
    freedom: Array
    """Of the Student law that goes with those."""
    second_roots: Array
    """Whether y, and each regressor, may be integrated of order 2."""


def check_order(order: Order, max_lags: int) -> None:
    """Raise unless the options name a rule with its limit, or a number of lags for each series."""
    check_count("max_lags", max_lags, 1)
    if isinstance(order, tuple) and len(order) > 1:
        for i, lags in enumerate(order):
            check_count("The order of x" if i else "The order of y", lags, int(i == 0), "lags")
    elif order not in ("aic", "bic"):
        raise ValueError(
            f"order={order!r} is not available; use 'aic', 'bic', or the lags of y and then of "
            "each regressor, such as (2, 1)."
        )


def orders_searched(order: Order, max_lags: int, series: int) -> int:
    """How many regressions are compared for so many series. Asking also checks the options."""
    check_order(order, max_lags)
    if series < 2:
        raise ValueError("A system needs y and a regressor in its columns, not one series.")
    if not isinstance(order, str) and len(order) != series:
        raise ValueError(
            f"order={order} must have {series} numbers: the lags of y, and of each regressor."
        )
    count = max_lags * (max_lags + 1) ** min(series - 1, 30) if isinstance(order, str) else 1
    check_limit("orders", count)
    return count


def dates_per_series(order: Order, max_lags: int) -> int:
    """What each column adds to `bounds_length`."""
    return max_lags + 1 if isinstance(order, str) else 1


def bounds_length(trend: str, order: Order, max_lags: int, exog: int | None) -> int:
    """The shortest usable system, less `dates_per_series` for each column."""
    check_choice("trend", trend, CASES)
    check_order(order, max_lags)
    own = max_lags * (1 - (exog or 0)) if isinstance(order, str) else max(order) + sum(order)
    return own + sum(CASES[trend])


def _may_be_integrated(changes: Series) -> Array:
    """Whether the root of the changes is high, and ADF cannot reject a unit root at 1%."""
    order = lag_order(changes, "bic", None, base_length("c"), schwert_short)
    fit = adf_fit(changes, "c", order, "gram")
    return (fit.slope > _SECOND_ROOT - 1) & (mackinnon_score(fit.t_ratio, "c") > _ONE_PERCENT)


class _Model(NamedTuple):
    """The columns of the largest regression, in rows and in standard units."""

    system: Levels
    means: Array
    changes: Array
    largest: tuple[int, ...]
    short_run: Array
    fixed: Array
    outside: Array
    tested: Array
    """A restricted term, y's last level, and the regressors' present ones."""

    @classmethod
    def of(cls, system: Levels, trend: str, largest: tuple[int, ...]) -> "_Model":
        (outside, inside), series = CASES[trend], system.first
        fixed, own = system.values[len(largest) :], slice(len(largest))
        system = Levels(system.values[own], system.units[own], system.length)
        system, means = system.centred() if trend != "n" else (system, 0 * system.units)
        y, x = system.values[:1], system.values[1:]
        changes = system.changes(system.values)
        past = [
            shifted(changes[i : i + 1], lag)
            for i, count in enumerate(largest)
            for lag in range(i == 0, count)
        ]
        terms = jnp.stack([jnp.ones_like(y[0]), (series.dates + 1) / series.n])
        tested = jnp.vstack([terms[outside : outside + inside], shifted(y, 1), x])
        short_run = jnp.vstack([y[:0], *past])
        return cls(system, means, changes, largest, short_run, fixed, terms[:outside], tested)

    def _optional(self) -> Array:
        """A fixed column may be zero on the rows in use, as a pulse in the first dates is."""
        size = 1 + sum(map(len, (self.outside, self.fixed, self.short_run, self.tested)))
        return jnp.array([0 <= i - len(self.outside) < len(self.fixed) for i in range(size)])

    def search(self, rule: str, solver: Solver) -> tuple[Array, Array]:
        """The order that wins on the rows of the largest, and the conditioning of that."""
        inside, count = self.system.within(self.largest[0]), len(self.short_run) + 1
        groups = [self.outside, self.fixed, self.tested, self.short_run, self.changes[:1]]
        lower, conditioning = factor(
            lax.stop_gradient(groups), inside, solver, optional=self._optional()
        )
        rest, rows = lower[-count:, -count:], inside.sum(dtype=lower.dtype)
        price = price_of_a_lag(rule, rows) / rows
        counts = best_counts(rest @ rest.T, (self.largest[0] - 1, *self.largest[1:]), price)
        return counts.at[0].add(1), conditioning

    def fit(self, order: Array, solver: Solver) -> tuple[Array, Array, Array, Array]:
        """On an order's own rows: the regression's columns, factor, rows and conditioning."""
        series = np.repeat(np.arange(len(self.largest), dtype=np.int32), self.largest)[1:]
        lags = np.concatenate([np.arange(count, dtype=np.int32) for count in self.largest])[1:]
        always = len(self.outside) + len(self.fixed), len(self.tested) + 1
        used, inside = jnp.pad(lags < order[series], always, constant_values=True), order.max()
        groups = [self.outside, self.fixed, self.short_run, self.tested, self.changes[:1]]
        rows = self.system.within(inside)
        lower, conditioning = factor(groups, rows, solver, used, self._optional())
        columns = jnp.where(rows, jnp.vstack(groups), 0)
        return columns, lower, rows.sum(dtype=jnp.int32), conditioning

    def in_levels(self, trend: str) -> tuple[Array, Array]:
        """From the tested coefficients to those of y's level, x's and the term; and their units."""
        count, (_, units, _) = len(self.tested), self.system
        order = jnp.roll(jnp.eye(count, dtype=units.dtype), len(units) - count, axis=1)
        if trend == "rc":  # the levels were centred
            order = order.at[1:, -1].set(-self.means)
        term = jnp.ones_like(units[:1]) * (self.system.first.n if trend == "crt" else 1)
        return order, units[0] / jnp.append(units[1:], term)[: count - 1]


@kernel
def bounds_test(
    data: ArrayLike,
    *,
    trend: Case = "c",
    order: Order = "aic",
    max_lags: int = 4,
    exog: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> BoundsStatistic:
    """The statistics of one system whose last ``exog`` columns are fixed. See `bounds_test`."""
    system, shortest = Levels.of(data, length), bounds_length(trend, order, max_lags, exog)
    width = len(system.values)
    orders_searched(order, max_lags, series := width - (exog or 0))
    largest = (max_lags,) * series if isinstance(order, str) else order
    check_size(system.first.size, shortest + width * dates_per_series(order, max_lags))
    model, chosen = _Model.of(system, trend, largest), jnp.array(largest, jnp.int32)
    searched: Array | float = 1.0
    if isinstance(order, str):
        chosen, searched = model.search(order, solver)
    columns, lower, nobs, conditioning = model.fit(chosen, solver)
    conditioning, count, slopes = (
        jnp.minimum(conditioning, searched),
        len(model.tested),
        len(largest) - 1,
    )

    n, fitted = nobs.astype(lower.dtype), jnp.sum(jnp.diagonal(lower)[:-1] > 0, dtype=lower.dtype)
    sigma = jnp.where(conditioning > 0, lower[-1, -1] / jnp.sqrt(n - fitted), jnp.nan)
    loadings, (turn, units) = lower[-1, -1 - count : -1], model.in_levels(trend)
    inverse = invert_lower(lower[:-1, :-1])
    spreads = inverse[-count:, -count:] @ turn
    weights = loadings @ spreads
    speed, speed_error = weights[0], sigma * jnp.linalg.norm(spreads[:, 0])
    f, f_x = (jnp.mean((x / sigma) ** 2) for x in (loadings, loadings[-slopes:]))
    long_run = -weights[1:] / speed
    gradients = (spreads[:, 1:] + spreads[:, :1] * long_run) / speed
    errors = sigma * jnp.linalg.norm(gradients, axis=0)

    basis, spare = inverse @ columns[:-1], n - fitted
    left_out = (columns[-1] - lower[-1, :-1] @ basis) / jnp.maximum(1 - jnp.sum(basis**2, 0), 0.1)
    variance = jnp.maximum((gradients.T @ basis[-count:]) ** 2 @ left_out**2, errors**2)
    variance *= spare / (spare - (len(model.short_run) + 1 - chosen.sum()) / 2)  # for the search
    root = less_biased(1 + speed, slopes, n)
    robust = jnp.sqrt(variance) * jnp.abs(speed) / jnp.maximum(1 - root, 1 / n)
    changes = Series(lax.stop_gradient(model.changes[:, 1:]), system.length - 1)
    return BoundsStatistic(
        statistic=f,
        statistics=jnp.stack([f, speed / speed_error, f_x]),
        order=chosen,
        nobs=nobs,
        conditioning=conditioning,
        adjustment=speed,
        adjustment_error=speed_error,
        long_run=long_run * units,
        std_errors=errors * units,
        robust_errors=jnp.fmax(robust, errors) * units,
        freedom=spread_freedom(root, spare),
        second_roots=jax.vmap(lambda row: _may_be_integrated(changes._replace(values=row)))(
            changes.values
        ),
    )
