"""Independent shocks."""

import abc
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax, random
from jax.typing import DTypeLike

from jaxroot.kernels.blocks.tracing import Count, check_choice
from jaxroot.processes.base import SeededProcess, float_fields, known, set_floats

Shape = tuple[int, ...]


def flat_normal(key: Array, shape: Shape, dtype: DTypeLike = float) -> Array:
    """The numbers of ``random.normal``, drawn as one vector.

    On a CPU the compiler unrolls the generator along a short last axis, which can take seconds.
    """
    return random.normal(key, (math.prod(shape),), dtype).reshape(shape)


def _student(key: Array, shape: Shape, df: Any) -> Array:
    """Bailey's (1994) transform, which needs no rejection loop."""
    radius, angle = random.split(key)
    squared = df * jnp.expm1(2 * random.exponential(radius, shape) / df)
    return jnp.sqrt(squared) * jnp.cos(2 * jnp.pi * random.uniform(angle, shape))


def _skew_normal(key: Array, shape: Shape, skew: Any) -> Array:
    folded, free = (flat_normal(k, shape) for k in random.split(key))
    delta = skew / jnp.sqrt(1 + skew**2)
    mean = delta * (2 / jnp.pi) ** 0.5
    return (delta * jnp.abs(folded) + jnp.sqrt(1 - delta**2) * free - mean) / jnp.sqrt(1 - mean**2)


def _local_cauchy(key: Array, shape: Shape) -> Array:
    body, tail = random.split(key)
    return flat_normal(body, shape) + random.cauchy(tail, shape) / shape[0] ** 0.5


_LAWS: dict[str, Callable[["ShockDriven", Array, Shape], Array]] = {
    "normal": lambda p, key, shape: flat_normal(key, shape),
    "t": lambda p, key, shape: _student(key, shape, p.df),
    "cauchy": lambda p, key, shape: random.cauchy(key, shape),
    "laplace": lambda p, key, shape: random.laplace(key, shape) / 2**0.5,
    "skew-normal": lambda p, key, shape: _skew_normal(key, shape, p.skew),
    "local-cauchy": lambda p, key, shape: _local_cauchy(key, shape),
}


@dataclass(frozen=True, kw_only=True)
class ShockDriven(SeededProcess):
    """A process that is driven by independent shocks. `AR1` explains their fields."""

    innovations: str | Callable[[Array, Shape], Array] = "normal"
    df: float = 5.0
    skew: float = -10.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not callable(self.innovations):
            check_choice("innovations", self.innovations, _LAWS)
        set_floats(self, names := float_fields(self))
        if known(self.df, self.scale) and min(self.df, self.scale) <= 0:
            raise ValueError(f"df and scale must be positive, not {self.df} and {self.scale}.")
        ar = getattr(self, "ar", ()) if "ar" in names else ()
        if known(ar) and np.any(np.abs(np.roots([1, *-np.atleast_1d(ar)])) > 1 - 1e-7):
            raise ValueError(
                f"ar={ar} makes the errors unstable; use smaller coefficients, and put a unit or "
                "explosive root in the process's own root."
            )

    def _clustered(self, shocks: Array, news: Any, memory: Any) -> Array:
        """GARCH(1,1) shocks with the variance of these independent ones, at which they start."""
        variance = self.scale**2 * (self.df / (self.df - 2) if self.innovations == "t" else 1)

        def step(level: Array, growth: Array) -> tuple[Array, Array]:
            return 1 - news - memory + growth * level, level

        levels = lax.scan(step, jnp.ones_like(shocks[0]), memory + news * shocks**2 / variance)[1]
        return shocks * jnp.sqrt(levels)

    def _check_garch(self, garch: Any) -> None:
        if np.shape(garch) != (2,) or min(garch) < 0 or sum(garch) >= 1:
            raise ValueError(
                "garch must be (news, memory): two numbers of at least 0 whose sum is below 1, "
                f"such as (0.1, 0.85), not {garch!r}."
            )
        heavy = self.innovations == "t" and known(self.df) and self.df <= 2
        if heavy or self.innovations in ("cauchy", "local-cauchy"):
            raise ValueError(
                "garch needs innovations that have a variance; use 't' with df above 2."
            )

    def _shocks(self, key: Array, shape: Shape) -> Array:
        if callable(self.innovations):
            return self.scale * jnp.asarray(self.innovations(key, shape), float)
        return self.scale * _LAWS[self.innovations](self, key, shape)


class Paddable(ShockDriven):
    """A process that one program can draw at every length up to a size."""

    @abc.abstractmethod
    def _padded(self, key: Array, size: int, length: Count) -> Array:
        """``size`` dates that begin with the sample of that ``length``."""

    def _draw(self, key: Array, length: int) -> Array:
        return self._padded(key, length, length)


def can_pad(process: Any) -> bool:
    """A user's function may make any use of the length, and so it is not padded."""
    ours = isinstance(process, Paddable) and type(process).__module__.startswith("jaxroot.")
    return ours and process.innovations in [law for law in _LAWS if law != "local-cauchy"]
