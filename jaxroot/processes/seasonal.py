"""Seasonal series: a process for studies, and the bootstrap schemes of the seasonal tests."""

from dataclasses import KW_ONLY, dataclass, field
from typing import ClassVar

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.series import padded, standardize
from jaxroot.kernels.blocks.trends import detrend
from jaxroot.kernels.seasonal.regression import check_period, within_seasons
from jaxroot.processes.bounded import LOWEST, Bounded, seasonal_average
from jaxroot.processes.filters import autoregress, integrate, integrate_seasons
from jaxroot.processes.innovations import ShockDriven
from jaxroot.processes.resampling import Original, Sampler, Scheme, random_signs


@dataclass(frozen=True)
class SeasonalAR(ShockDriven):
    """A fixed cycle plus ``x``, where ``(1 - root B)(1 - phi B^S) x[t] = (1 + ma B^S) e[t]``.

    Attributes
    ----------
    phi
        The seasonal root. At 1, with the other defaults, this is a seasonal random walk.
    period
        The number of seasons, S.
    root
        An ordinary root. The null of `jaxroot.ocsb` has both roots at 1.
    ma
        A moving average at the seasonal lag.
    amplitude
        Of the fixed cycle ``cos(2 pi t / S)``.
    innovations, df, skew, scale
        The shocks, as in `AR1`.

    Examples
    --------
    >>> SeasonalAR(phi=0.8, period=4).sample(0, 100).shape
    (100,)
    """

    phi: float = 1.0
    _: KW_ONLY
    period: int = field(default=12, metadata={"static": True})
    root: float = 0.0
    ma: float = 0.0
    amplitude: float = 0.0

    nulls: ClassVar = {
        0: {"phi": 0.0},
        (0, "seasonal"): {"phi": 1.0},
        (1, "seasonal"): {"phi": 1.0, "root": 1.0},
    }

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "period", check_period(self.period))

    def _draw(self, key: Array, length: int) -> Array:
        shocks = self._shocks(key, (length,))
        path = shocks + self.ma * jnp.pad(shocks, (self.period, 0))[:length]
        path = autoregress(jnp.zeros(self.period, path.dtype).at[-1].set(self.phi), path)
        path = autoregress(jnp.asarray(self.root, path.dtype)[None], path)
        angles = 2 * jnp.pi / self.period * jnp.arange(1, length + 1, dtype=path.dtype)
        return path + self.amplitude * jnp.cos(angles)


@dataclass(frozen=True)
class Seasonally:
    """An ordinary scheme, applied to what the null leaves once the seasons are taken out.

    With ``unit_root`` that is the seasonal differences, which are cumulated again from the first
    cycle. Otherwise it is the deviations from the seasonal means.
    """

    scheme: Scheme
    unit_root: bool

    @property
    def name(self) -> str:
        """That of the ordinary scheme."""
        return self.scheme.name

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        period, series = options["period"], padded(y, length)
        if not self.unit_root:
            rest = within_seasons(series.values, series.dates < series.length, period)
            return self.scheme.sampler(Original(rest, length, order, {}))
        yearly = Original(y[period:] - y[:-period], series.length - period, order, {})
        draw = self.scheme.sampler(yearly)
        return lambda key: integrate_seasons(jnp.concatenate([y[:period], draw(key)]), period)


@dataclass(frozen=True)
class SeasonalWalks:
    """Seasonal unit roots, with a bounded moving average at the seasonal lag."""

    name: str = "bounded-wild"

    def sampler(self, original: Original) -> Sampler:
        y, length, order, options = original
        period, series = options["period"], standardize(y, length)
        first = series.values[:period]
        errors = padded(series.values[period:] - series.values[:-period], series.length - period)
        start, errors = errors.values[:order], errors.diff() if order else errors
        model = Bounded.given(errors, period, *seasonal_average(errors, period))

        def draw(key: Array) -> Array:
            yearly = integrate(jnp.concatenate([start, model.draw(key)]), order)
            return integrate_seasons(jnp.concatenate([first, yearly]), period)

        return draw


@dataclass(frozen=True)
class StableSeasons:
    """A first-order autoregression with random signs, too short to mimic a seasonal root."""

    name: str = "bounded-wild"

    def sampler(self, original: Original) -> Sampler:
        y, length, _, options = original
        series = detrend(standardize(y, length), "c")
        now, past = within_seasons(
            jnp.stack([series.values, jnp.pad(series.values[:-1], (1, 0))]),
            (series.dates > 0) & (series.dates < series.length),
            options["period"],
        )
        root = now @ past / (past @ past)
        shocks = series.holding(now - root * past)
        bounded = jnp.clip(root, LOWEST, 1)[None]
        return lambda key: autoregress(bounded, random_signs(key, shocks))
