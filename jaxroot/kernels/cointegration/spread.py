"""How much a persistent spread moves a least-squares estimate. The method is our own."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.lags import lag_order
from jaxroot.kernels.blocks.series import padded, schwert_short, window
from jaxroot.kernels.blocks.tracing import Count
from jaxroot.kernels.cointegration.rows import shifted
from jaxroot.kernels.dickey_fuller import adf_fit, base_length


def less_biased(root: Array, slow: int, n: Array) -> Array:
    """A root from ``n`` rows, with what ``slow`` levels and trends took from it given back."""
    return jnp.minimum(root + (2 + slow) * (1 + 2 * jnp.maximum(root, 0)) / n, 1)


def spread_freedom(root: Array, spare: Array) -> Array:
    """Roughly how many independent values there are among ``spare`` with this root."""
    return jnp.fmin(3 + spare * (1 - root) / (1 + jnp.abs(root)), spare)


class Spread(NamedTuple):
    """The AR(1) that moves as the spread does over long stretches."""

    root: Array
    variance: Array
    """Of its shocks."""
    shares: Array
    """Each date's squared shock over their mean; 1 on the dates without one."""
    rows: Array
    freedom: Array
    """Roughly how many independent values the variance rests on."""

    @classmethod
    def of(cls, residuals: Array, first: Count, rows: Array, slow: int, fitted: Count) -> "Spread":
        """From ``rows`` residuals that start at date ``first``.

        Their regression had ``fitted`` columns. The ``slow`` ones, levels and trends, take
        persistence out of the residuals, which is given back to the root.
        """
        own = padded(window(residuals, first, max(len(residuals), base_length("n"))), rows)
        order = lag_order(own, "aic", None, base_length("n"), schwert_short)
        fit, n = adf_fit(own, "n", order, "gram"), own.n
        inertia = jnp.maximum(1 - fit.coefficients[:-1].sum(), -fit.slope / 2)
        root = less_biased(1 + fit.slope / inertia, slow, n)
        dates = jnp.arange(len(residuals), dtype=jnp.int32)
        inside = (dates > first) & (dates < first + rows)
        squares = (residuals - root * shifted(residuals, 1)) ** 2
        shares = jnp.where(inside, squares / jnp.mean(squares, where=inside), 1)
        spare = jnp.maximum(n - fitted, 1)
        return cls(
            root, fit.variance / inertia**2 * n / spare, shares, n, spread_freedom(root, spare)
        )

    def variances(self, weights: Array) -> Array:
        """That of the spread's sum under each row of ``weights``.

        It is the larger of those for shocks of one variance and of the sizes that they had.
        """
        power = self.root
        for step in range((weights.shape[1] - 1).bit_length()):  # onto the shocks, by doubling
            weights, power = weights + power * shifted(weights, -(2**step)), power**2
        earlier = weights[:, 0] ** 2 * self.root**2 / jnp.maximum(1 - self.root**2, 1 / self.rows)
        sums = jnp.maximum(jnp.sum(weights**2, axis=1), weights**2 @ self.shares)
        return self.variance * (sums + earlier)
