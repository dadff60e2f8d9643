"""A surface: how a test's null moves with the shocks of the series in hand.

It is a small network, fitted once to simulated series by ``python -m bench.surfaces``. From the
features of one series it gives the *knots*: four quantiles of the normal score of the Gaussian
p-value, among null series with such features. It runs in the same program as the statistic.
"""

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.inference.warp import KNOT_SCORES
from jaxroot.kernels.blocks.tracing import Count

Options = Mapping[str, Any]
Layers = list[tuple[Any, Any]]
"""The weights and the bias of each layer."""

_LIKE = {"hqic": "bic", "tstat": "aic", "maic-gls": "maic"}
"""Lag rules that are read as the nearest one that chooses fewer lags, which is the safe side."""
_WIDEST_LOG_GAP = 2.5


def lags_or_bandwidth(options: Options, outputs: Mapping[str, Array], n: Array) -> Any:
    """How many lags the options let a statistic use.

    What a rule chose from the data is left out: the alternative would excuse itself by it.
    """
    if "bandwidth" in outputs:
        return 0 if options["bandwidth"] == "auto" else outputs["bandwidth"]
    if not isinstance(lags := options.get("lags", 0), str):
        return lags
    usual = jnp.clip((n - 5) / 3, 0, 12 * (n / 100) ** 0.25)
    return usual if options["max_lags"] is None else jnp.minimum(options["max_lags"], usual)


def bandwidth_or_pilot(options: Options, outputs: Mapping[str, Array], n: Array) -> Any:
    """For a KPSS test, whose null jumps where the pilot of the automatic bandwidth gains a lag."""
    if options["bandwidth"] == "auto":
        return jnp.floor(n ** (2 / 9) - 1e-4)
    return outputs["bandwidth"]


def labels_of(options: Options) -> list[str]:
    """The kind of each option. A fit learns a shift for those that differ from the defaults."""

    def kind(name: str, value: Any) -> Any:
        if name == "bandwidth":
            return "auto" if value == "auto" else "fixed"
        if name in ("lags", "frequency") and value is not None:
            return _LIKE.get(value, value) if isinstance(value, str) else "fixed"
        return value

    counted = ("max_lags", "horizon")  # these enter as numbers, through the reach
    return [f"{name}={kind(name, value)}" for name, value in options.items() if name not in counted]


def network(layers: Layers, x: Array) -> Array:
    """From standardised inputs to rising knots. With all weights zero it changes no p-value."""
    for weights, bias in layers[:-1]:
        x = x @ weights + bias
        x = (x + jnp.sqrt(x * x + 1)) / 2
    x = x @ layers[-1][0] + layers[-1][1]
    bounded = x[..., 1:] / jnp.sqrt(1 + (x[..., 1:] / _WIDEST_LOG_GAP) ** 2)
    gaps = np.diff(KNOT_SCORES).astype(x.dtype) * jnp.exp(bounded)
    five = x[..., 0] + float(KNOT_SCORES[1])
    median = five + gaps[..., 1]
    return jnp.stack([five - gaps[..., 0], five, median, median + gaps[..., 2]], axis=-1)


class Fit(NamedTuple):
    """What is stored of a surface."""

    lowest: NDArray[Any]
    """With ``highest``, the range of each input in the simulations. Inputs are held to it."""
    highest: NDArray[Any]
    shifts: Mapping[str, NDArray[Any]]
    """By the label of an option, what it adds to the first bias."""
    layers: Layers

    @classmethod
    def from_plain(cls, stored: Mapping[str, Any]) -> "Fit":
        """The inverse of `plain`."""
        return cls(
            np.array(stored["lowest"], float),
            np.array(stored["highest"], float),
            {label: np.array(shift, float) for label, shift in stored["shifts"].items()},
            [(np.array(w, float), np.array(b, float)) for w, b in stored["layers"]],
        )

    def plain(self) -> dict[str, Any]:
        """As JSON values, rounded to four decimals."""
        return jax.tree.map(lambda x: np.asarray(x, float).round(4).tolist(), self)._asdict()

    def knots(self, inputs: Array, options: Options) -> Array:
        """Of one series."""
        (weights, bias), *rest = self.layers
        bias = bias + sum(self.shifts.get(label, 0) for label in labels_of(options))
        dtype = inputs.dtype
        layers = [(w.astype(dtype), b.astype(dtype)) for w, b in [(weights, bias), *rest]]
        lowest, highest = self.lowest.astype(dtype), self.highest.astype(dtype)
        return network(layers, centred(jnp.clip(inputs, lowest, highest), lowest, highest))


def centred(inputs: Any, lowest: NDArray[Any], highest: NDArray[Any]) -> Any:
    """Inputs on the scale of the network, where each one's range runs from -3 to 3."""
    return (inputs - (lowest + highest) / 2) * (6 / np.maximum(highest - lowest, 1e-3))


@functools.cache
def read_fit(key: str) -> Fit:
    """The shipped fit of the test with this key."""
    path = resources.files("jaxroot.inference") / "surfaces" / f"{key}.json"
    return Fit.from_plain(json.loads(path.read_bytes()))


@dataclass(frozen=True)
class Surface:
    """The declaration of a surface: what it looks at."""

    features: Callable[..., Array]
    """A function from `jaxroot.kernels.shocks`. It is given the options that it names."""
    outputs: tuple[str, ...] = ()
    """Those of the kernel's outputs on which the null depends too."""
    reach: Callable[[Options, Mapping[str, Array], Array], Any] = lags_or_bandwidth
    """How many dates back the statistic looks, from the options, the outputs and the length."""
    shortest: int = 10
    """A shorter series says too little about its shocks, and keeps its Gaussian p-value."""
    fit: Callable[[str, Options], Fit] = lambda key, options: read_fit(key)
    """The fit for the test with this key and these options."""

    def own(self, options: Options) -> dict[str, Any]:
        """The options that the features depend on."""
        named = inspect.signature(self.features).parameters
        return {name: value for name, value in options.items() if name in named}

    def setting(self, options: Options, outputs: Mapping[str, Array], n: Array) -> Array:
        """The inputs that follow the features: the length, the reach and the chosen outputs."""
        reach = 1 + jnp.asarray(self.reach(options, outputs, n), n.dtype)
        chosen = (jnp.arcsinh(jnp.asarray(outputs[name], n.dtype)) for name in self.outputs)
        return jnp.stack([jnp.log(n), n**-0.5, jnp.log(reach), 1 / reach, reach / n, *chosen])

    def inputs(
        self, options: Options, y: Array, length: Count | None, outputs: Mapping[str, Array]
    ) -> Array:
        """Those of the network for one series, whose kernel gave ``outputs``."""
        n = jnp.asarray(len(y) if length is None else length, y.dtype)
        features = self.features(y, length, **self.own(options))
        return jnp.concatenate([features, self.setting(options, outputs, n)])

    def held(self, knots: Array, y: Array, length: Count | None) -> Array:
        """The knots, or those that change nothing if the series is too short."""
        is_short = (len(y) if length is None else length) < self.shortest
        return jnp.where(is_short, KNOT_SCORES.astype(y.dtype), knots)

    def added(
        self,
        key: str,
        options: Options,
        y: Array,
        length: Count | None,
        outputs: Mapping[str, Array],
    ) -> dict[str, Array]:
        """What a corrected test adds to the outputs of its kernel."""
        knots = self.fit(key, options).knots(self.inputs(options, y, length, outputs), options)
        return {"knots": self.held(knots, y, length)}
