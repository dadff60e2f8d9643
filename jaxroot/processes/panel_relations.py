"""Panels in which each unit has a ``y`` and regressors: a process, and a bootstrap scheme."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array, random

from jaxroot.kernels.blocks.series import binary_magnitude
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.kernels.blocks.triangular import coefficients
from jaxroot.kernels.panel.correction import least_squares, short_run_columns
from jaxroot.processes.filters import autoregress, integrate
from jaxroot.processes.innovations import ShockDriven
from jaxroot.processes.panels import PanelAR1
from jaxroot.processes.resampling import Original, Sampler, Scheme, uniform_indices
from jaxroot.processes.sieve import stabilize

_BURN_IN = 20


@dataclass(frozen=True)
class PanelRegression(ShockDriven):
    """Each unit's ``y`` is the sum of its regressors and an error: a (T, N, 1 + m) panel, y first.

    The regressors are random walks. The errors are a `PanelAR1`, so ``phi=1`` is no cointegration.

    Attributes
    ----------
    phi
        The root of the errors: one for all units, or one for each.
    units, regressors
        N and m.
    correlation
        Between any two units' shocks to one variable.
    ar, ma
        Shape the shocks to the errors, as in `AR1`.
    innovations, df, skew, scale
        The independent shocks from which the correlated ones are made, as in `AR1`.

    Examples
    --------
    >>> PanelRegression(phi=0.9, units=20, correlation=0.5).sample(0, 50).shape
    (50, 20, 2)
    """

    phi: float | Sequence[float] = 1.0
    _: KW_ONLY
    units: int = field(default=10, metadata={"static": True})
    regressors: int = field(default=1, metadata={"static": True})
    correlation: float = 0.0
    ar: Sequence[float] | float = ()
    ma: Sequence[float] | float = ()

    nulls: ClassVar = {1: {"phi": 1.0}}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("regressors", self.regressors, 1)
        self._variable(phi=self.phi, ar=self.ar, ma=self.ma)  # which checks the other fields

    def _variable(self, **own: Any) -> PanelAR1:
        shared = ("units", "correlation", "innovations", "df", "skew", "scale")
        return PanelAR1(**{name: getattr(self, name) for name in shared}, **own)

    def _draw(self, key: Array, length: int) -> Array:
        keys, walks = random.split(key, 1 + self.regressors), self._variable()
        x = jax.vmap(lambda key: walks._draw(key, length), out_axes=2)(keys[1:])
        errors = self._variable(phi=self.phi, ar=self.ar, ma=self.ma)._draw(keys[0], length)
        return jnp.dstack([errors + x.sum(axis=2), x])


@dataclass(frozen=True)
class WithoutCorrection:
    """Westerlund's equation with no error correction, driven by whole dates of its residuals.

    Every unit and variable takes the same dates, which keeps the dependence between them. The
    regressors' differences are taken to be serially uncorrelated. A test whose lags follow a rule
    gets one lag here.
    """

    name: str = "shared-date residual"

    def sampler(self, original: Original) -> Sampler:
        y, _, _, options = original
        size, _, count = y.shape
        leads, wanted = options.get("leads", 0), options["lags"]
        room = (size - 4 - leads - (count - 1) * (leads + 1)) // (count + 1)
        lags = max(0, min(1 if isinstance(wanted, str) else wanted, room))

        def fit(system: Array) -> tuple[Array, Array, Array, Array]:
            scales = jax.vmap(binary_magnitude)(system)
            changes, rows = jnp.diff(system / scales[:, None]), size - 1 - lags - leads
            own, others = short_run_columns(changes, lags, leads)
            columns = jnp.stack([x[:rows] for x in (*own, *others, changes[0, lags:])])
            columns -= columns.mean(axis=1, keepdims=True)
            weights = coefficients(least_squares(columns)[0])
            residuals = columns[-1] - weights @ columns[:-1]
            pool = jnp.vstack([residuals, columns[lags + leads : -1 : lags + leads + 1]])
            memory = stabilize(weights[:lags]) if lags else weights[:0]
            return pool, memory, weights[lags:], scales

        pools, *models = jax.vmap(fit)(y.transpose(1, 2, 0))
        by_date = pools.transpose(2, 0, 1)

        def rebuild(drawn: Array, memory: Array, effects: Array, scales: Array) -> Array:
            stop = drawn.shape[1] - leads
            terms = zip(effects, short_run_columns(drawn, lags, leads)[1], strict=True)
            shocks = drawn[0, lags:stop] + sum(effect * column for effect, column in terms)
            changes = jnp.vstack([autoregress(memory, shocks), drawn[1:, lags:stop]])
            return jax.vmap(integrate, (0, None))(changes[:, -size:], 1) * scales[:, None]

        def draw(key: Array) -> Array:
            dates = size + _BURN_IN + lags + leads
            drawn = by_date[uniform_indices(key, dates, jnp.asarray(len(by_date), y.dtype))]
            return jax.vmap(rebuild)(drawn.transpose(1, 2, 0), *models).transpose(2, 0, 1)

        return draw


@dataclass(frozen=True)
class EveryVariable:
    """A scheme for panels, with each variable of each unit as a unit; all share their draws."""

    scheme: Scheme

    @property
    def name(self) -> str:
        """See `Scheme.name`."""
        return self.scheme.name

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        draw = self.scheme.sampler(Original(y.reshape(len(y), -1), length, order, options))
        return lambda key: draw(key).reshape(y.shape)
