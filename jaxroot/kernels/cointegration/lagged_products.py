"""Unit root statistics of many residual series, of which only a few sums are known.

Each array has the series along its last axis, so that a CPU works on several at once.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.design import lag_block_by_rows
from jaxroot.kernels.blocks.lags import LagOrder, best_order
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.blocks.triangular import cholesky_in_lanes
from jaxroot.kernels.cointegration.residuals import ouliaris_statistic


def _factor(gram: Array, used: Array) -> tuple[Array, Array]:
    """The Cholesky factor, with zero columns where not ``used``, and its least squared pivot."""
    lower = cholesky_in_lanes(gram, jnp.where(used, 0, jnp.full_like(gram[0], jnp.inf)))
    return lower, jnp.min(jnp.where(used, jnp.diagonal(lower).T ** 2, jnp.inf), axis=0)


class Outcome(NamedTuple):
    """A statistic for each series."""

    statistic: Array
    order: Array
    """The lags or the bandwidth."""
    least: Array
    """The smallest sum of squares that it rests on."""


class Products(NamedTuple):
    """Series ``e`` of one length, known by their lagged products and their ends."""

    sums: Array
    """``sums[j]`` adds up ``e[t] e[t-j]`` over all dates."""
    head: Array
    """As many of the first values."""
    tail: Array
    """As many of the last values, the very last first."""
    n: Array

    def _gram(self, lags: Count) -> tuple[Array, Array, Array, Array]:
        """On the rows that ``lags`` leave: the lag block, the level's products and the response's.

        The last two start with the response, and the level's own square comes fourth.
        """
        size, tail = len(self.sums), self.tail
        back = lags - jnp.arange(size, dtype=jnp.int32)[:, None]
        before = jnp.where(back >= 0, jnp.take_along_axis(self.head, back, 0, mode="clip"), 0)
        early = jnp.pad(before, ((0, size), (0, 0)))
        now = self.sums - sum(before[a] * early[a : a + size] for a in range(size - 1))
        # The products of the lagged level are those of the level, on rows that start one earlier.
        lagged = jnp.concatenate([now[1:2], (now + before[0] * before - tail[0] * tail)[:-1]])
        level = lagged[:-1] - lagged[1:]
        response = now[:-1] - now[1:] - level
        entering, leaving = (end[:-2] - end[1:-1] for end in (before, tail))
        block = (
            lag_block_by_rows(response, entering, leaving) if size > 2 else level[:0, None][:, :0]
        )
        return block, level, response, lagged[1]

    def _regression(self, lags: Count, level_first: bool) -> tuple[Array, Array]:
        block, level, response, square = self._gram(lags)
        used = jnp.arange(len(block), dtype=jnp.int32)[:, None] < lags
        always = jnp.ones_like(used, shape=(1, used.shape[1]))

        def ordered(of_level: Array, of_lags: Array, of_response: Array, axis: int = 0) -> Array:
            both = [of_level, of_lags] if level_first else [of_lags, of_level]
            return jnp.concatenate([*both, of_response], axis)

        gram = ordered(
            ordered(square[None], level[1:], level[:1])[None],
            ordered(level[1:, None], block, response[1:, None], axis=1),
            ordered(level[:1], response[1:], response[:1])[None],
        )
        return _factor(gram, ordered(always, used, always))

    def dickey_fuller(self, order: LagOrder) -> Outcome:
        """The t ratio without deterministic terms. It takes ``order.cap + 2`` sums."""
        rule, cap, lags = order
        searched = jnp.full_like(self.sums[0], jnp.inf)
        if rule is not None:
            lower, searched = self._regression(lags, level_first=True)
            rows, usable = self.n - 1 - lags, jnp.arange(cap + 1, dtype=jnp.int32) <= lags
            lags = jax.vmap(lambda own: best_order(own, 1, rows, usable, rule), -1)(lower)
        lower, least = self._regression(lags, level_first=False)
        t_ratio = lower[-1, -2] / lower[-1, -1] * jnp.sqrt(self.n - 2 - 2 * lags)
        return Outcome(
            t_ratio, lags + jnp.zeros_like(least, jnp.int32), jnp.minimum(least, searched)
        )

    def phillips(self, kind: str, bandwidth: float | Array) -> Outcome:
        """The Phillips-Ouliaris Z. It takes two more sums than the largest lag with a weight."""
        sums, head, tail, n = self
        level_ss = sums[0] - tail[0] ** 2
        root = sums[1] / level_ss
        # Continued by zeros, the shocks e[t] - root e[t-1] have one term too many at each end.
        first = head[:-1] - root * jnp.pad(head[:-2], ((1, 0), (0, 0)))
        last = jnp.pad(tail[:-2], ((1, 0), (0, 0))) - root * tail[:-1]
        beside = jnp.concatenate([sums[1:2], sums[:-2]]) + sums[1:]
        shocks = (1 + root**2) * sums[:-1] - root * beside - first[0] * first - last[0] * last
        weights = jnp.maximum(1 - jnp.arange(len(shocks), dtype=n.dtype) / (bandwidth + 1), 0)
        long_run = 2 * weights @ shocks - shocks[0]
        net_slope = root - 1 - (long_run - shocks[0]) / (2 * level_ss)
        return Outcome(
            ouliaris_statistic(kind, net_slope, level_ss, long_run / (n - 1), n),
            jnp.broadcast_to(bandwidth, root.shape),
            jnp.minimum(level_ss, jnp.minimum(long_run, shocks[0])),
        )
