"""The Gregory-Hansen statistic of one system, ``y`` first, from running moments.

At any break date the residuals are one combination of the variables before it and another after
it. So their lagged products are quadratic forms in running sums, and no date costs more with T.
"""

import numbers
from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.bandwidth import (
    Bandwidth,
    choose_bandwidth,
    length_for_bandwidth,
    rule_of_length,
)
from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.lags import LagOrder, Lags, lag_order
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, following, window
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_size, kernel
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_basis, trend_terms
from jaxroot.kernels.blocks.triangular import cholesky, coefficients, solve_lower
from jaxroot.kernels.cointegration.lagged_products import Outcome, Products
from jaxroot.kernels.cointegration.residuals import (
    least_squares_relation,
    residual_adf,
    residual_phillips,
)
from jaxroot.kernels.cointegration.rows import Levels, factor, shifted
from jaxroot.kernels.dickey_fuller import adf_length, base_length
from jaxroot.kernels.phillips import phillips_perron_length

Shift = Literal["level", "regime"]
Kind = Literal["adf", "tau", "rho"]

_DATES_AT_A_TIME = 48
_TRUSTED = 1e-6


class ShiftStatistic(NamedTuple):
    """The smallest statistic over the break dates."""

    statistic: Array
    lags: Array
    """At that date; 0 for a kind that has a bandwidth in their place."""
    bandwidth: Array
    nobs: Array
    conditioning: Array
    break_index: Array
    """The position of the last point of the old regime."""
    by_date: Array


def shift_length(
    breaks: str, trend: str, kind: str, trim: float, lags: Lags, bandwidth: Bandwidth
) -> int:
    """The shortest usable system, before its columns are counted. Asking checks the options."""
    check_choice("breaks", breaks, ("level", "regime"))
    check_choice("kind", kind, ("adf", "tau", "rho"))
    if not (isinstance(trim, numbers.Real) and 0 <= trim <= 1 / 3):
        raise ValueError(f"trim must be a share of the sample from 0 to 1/3, not {trim!r}.")
    residuals = adf_length("n", lags), phillips_perron_length("n", bandwidth)
    return max(residuals[kind != "adf"], 2 + 2 * trend_terms(trend, ("c", "ct")))


class _Search(NamedTuple):
    """The variables in orthonormal rows: the trend terms, ``x`` and then ``y``."""

    rows: Array
    series: Series
    shifting: int
    """How many of the first rows change their coefficient at the break."""
    kind: str
    order: LagOrder
    bandwidth: Bandwidth

    def _weights(self, new: Array) -> tuple[Array, Array, Array]:
        """From the moments of the new regime, the combinations of rows that give the residuals."""
        count, s = len(new) - 1, self.shifting
        whole = jnp.eye(count + 1, dtype=new.dtype)
        gram = jnp.block(
            [
                [whole[:-1, :-1], new[:-1, :s], whole[:-1, -1:]],
                [new[:s, :-1], new[:s, :s], new[:s, -1:]],
                [whole[-1:, :-1], new[-1:, :s], whole[-1:, -1:]],
            ]
        )
        lower = cholesky(gram, jnp.zeros_like(gram[0]))
        fitted = coefficients(lower)
        old = jnp.append(-fitted[:count], 1)
        return old, old.at[:s].add(-fitted[count:]), jnp.diagonal(lower).min() ** 2

    def _reach(self) -> int:
        """The largest lag at which the residuals' products are needed."""
        if self.kind == "adf":
            return self.order.cap + 1
        rule = rule_of_length(self.bandwidth)
        return 1 + (
            max(1, rule(self.series.size)) if rule else length_for_bandwidth(self.bandwidth)
        )

    def from_moments(self, first: Count, blocks: int, block: int) -> Outcome:
        """At the breaks that leave ``first``, ``first + 1``, ... points in the old regime."""
        rows, length, lags = self.rows, self.series.length, range(self._reach() + 1)
        products = rows[:, None] * jnp.stack([shifted(rows, j) for j in lags])[:, None]
        sums = jnp.vectorize(running_sum, signature="(t)->(t)")(products)
        totals = sums[..., -1:]
        sums = jnp.pad(sums, [(0, 0)] * 3 + [(1, 4 * blocks + len(lags) + 2)], mode="edge")
        backwards = jax.vmap(lambda row: Series(row, length).reversed().values)(rows)
        head, tail = (
            jax.vmap(lambda row: window(row, 0, len(lags)))(x).T for x in (rows, backwards)
        )
        place = jnp.arange(len(lags), dtype=jnp.int32)[:, None]

        def at(start: Array) -> Outcome:
            near = lax.dynamic_slice_in_dim(sums, start, block + len(lags), axis=3)
            within = near[..., :block]
            across = jnp.stack([near[j, ..., j : j + block] for j in lags])
            old, new, fitted = jax.vmap(self._weights, -1, -1)(totals[0] - within[0])
            lagged = sum(
                old[a] * old[b] * within[:, a, b]
                + new[a] * old[b] * (across - within)[:, a, b]
                + new[a] * new[b] * (totals - across)[:, a, b]
                for a in range(len(rows))
                for b in range(len(rows))
            )
            points = start + jnp.arange(block, dtype=jnp.int32)
            residuals = Products(
                jnp.asarray(lagged),
                jnp.where(place < points, head @ old, head @ new),
                jnp.where(place < length - points, tail @ new, tail @ old),
                self.series.n,
            )
            if self.kind == "adf":
                found = residuals.dickey_fuller(self.order)
            else:
                width = choose_bandwidth(self.bandwidth, self.series, self.series.diff())
                found = residuals.phillips(self.kind, width)
            share = found.least / jnp.sum(old**2 + new**2, axis=0)
            return found._replace(least=jnp.minimum(share, fitted))

        starts = first + block * jnp.arange(blocks, dtype=jnp.int32)
        return jax.tree.map(jnp.ravel, lax.map(at, starts))

    def refitted(self, points: Array, trend: str) -> Outcome:
        """At one break, by writing its regression out. Singular regressors give infinity."""
        rows, length = self.rows, self.series.length
        later = jnp.where(self.series.dates >= points, rows[: self.shifting], 0)
        columns = jnp.vstack([rows[-1], rows[trend_terms(trend) : -1], later]).T
        relation = least_squares_relation(columns, trend, length)
        if self.kind == "adf":
            statistic, order, *_ = residual_adf(relation, self.order, "qr")
        else:
            statistic, order, *_ = residual_phillips(relation, self.kind, self.bandwidth)
        singular = ~(least_squares_relation(columns[:, 1:], trend, length).conditioning > 0)
        return Outcome(jnp.where(singular, jnp.inf, statistic), order, jnp.ones_like(statistic))


@kernel
def gregory_hansen(
    data: ArrayLike,
    *,
    breaks: Shift = "level",
    trend: LevelOrLine = "c",
    kind: Kind = "adf",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "long",
    solver: Solver = "gram",
    length: Count | None = None,
) -> ShiftStatistic:
    """The Gregory-Hansen statistic of one system, ``y`` first. See `jaxroot.gregory_hansen`."""
    check_choice("solver", solver, ("gram", "qr"))
    system = Levels.of(data, length).centred()[0]
    series, width = system.first, len(system.values)
    if width < 2:
        raise ValueError("A system needs y and a regressor in its columns, not one series.")
    shortest = shift_length(breaks, trend, kind, trim, lags, bandwidth)
    check_size(series.size, shortest + width * (1 + (breaks == "regime")))
    groups = [jnp.stack(trend_basis(series, trend)), system.values[1:], system.values[:1]]
    lower, plain = factor(groups, series.dates < series.length, "qr")
    rows = solve_lower(lower, jnp.vstack(groups))
    order = lag_order(series, lags if kind == "adf" else 0, max_lags, base_length("n"))
    search = _Search(
        rows, series, 1 if breaks == "level" else len(rows) - 1, kind, order, bandwidth
    )

    trimmed = following(lambda length: int(length * trim), series)
    most = min(series.size, series.size - 2 * int(series.size * trim) + 1)
    blocks = -(-most // _DATES_AT_A_TIME)
    block = -(-most // (4 * blocks)) * 4
    points = trimmed + 1 + jnp.arange(blocks * block, dtype=jnp.int32)
    later = series.length - points
    candidate = (points > search.shifting) & (later > search.shifting) & (later >= trimmed)

    def refitted(_: object = None) -> Outcome:
        return lax.map(lambda at: search.refitted(at, trend), points)

    if kind != "adf" and bandwidth == "auto":  # which may reach any lag
        found = refitted()
    else:
        found = search.from_moments(trimmed + 1, blocks, block)
        if solver == "qr":
            found = only_if(jnp.any(candidate & ~(found.least > _TRUSTED)), refitted, found)
    values = jnp.where(candidate, found.statistic, jnp.inf)
    best = lax.argmin(values, 0, jnp.int32)
    conditioning = jnp.minimum(jnp.min(jnp.where(candidate, found.least, 1)), jnp.sqrt(plain))
    sound = (conditioning > 0) & jnp.isfinite(values[best])
    none = jnp.zeros_like(best)
    used_lags, used_bandwidth = (found.order[best], none)[:: 1 if kind == "adf" else -1]
    dated = window(values, -trimmed, series.size)
    searched = (series.dates >= trimmed) & (series.dates < trimmed + len(values))
    return ShiftStatistic(
        jnp.where(sound, values[best], jnp.nan),
        used_lags,
        used_bandwidth,
        jnp.asarray(series.length - 1 - used_lags, jnp.int32),
        conditioning,
        trimmed + best,
        jnp.where(searched & jnp.isfinite(dated), dated, jnp.nan),
    )
