"""P-values for unions of rejections, from null draws or from the published constants."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.evidence import (
    CRITICAL_LEVELS,
    LEVELS,
    Evidence,
    Reading,
    Summary,
    read_curve,
)
from jaxroot.inference.pivot import Floats, Outputs, Pivot, rows
from jaxroot.inference.procedure import Lengths, Reader, Test
from jaxroot.inference.traced import curve_reader, null_curves
from jaxroot.kernels.nonlinear import MEMBER_POINTS, MEMBERS, UNIONS, alternatives

SCALING = {
    "mu": (1.053, 1.059, 1.063),
    "tau": (1.041, 1.049, 1.056),
    "four": (1.085, 1.118, 1.140),
}
"""What a union multiplies its members' critical values by, at 1%, 5% and 10% (Table 1)."""

_PLAIN = SimpleNamespace(side="left", pivot=Pivot())
_POINTS = np.array([MEMBER_POINTS[level] for level in CRITICAL_LEVELS]).T
_FIVE_PERCENT = np.array(MEMBER_POINTS[0.05])


def _weights(points: Floats, members: Sequence[int]) -> Floats:
    """What puts each member on the scale of the first."""
    return points[members[0]] / points[np.array(members)]


class UnionPivot(Pivot):
    """Weighs each member by its own 5% point among the null draws."""

    fields = ("statistic", "members", "trend_found")

    def __init__(self, kind: str) -> None:
        self.unions = alternatives(kind)

    def constants(self, draws: Outputs) -> Floats:
        xp = draws["members"].__array_namespace__()
        points = xp.nanquantile(draws["members"].astype(float), 0.05, axis=0)
        # From a handful of draws a point may be positive, which would turn its member around.
        return xp.where((points < 0).all(), points, _FIVE_PERCENT)

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        members, every = outputs["members"], (UNIONS[name] for name in self.unions)
        least = [(members[:, m] * _weights(constants, m)).min(1) for m in every]
        return members.__array_namespace__().stack(least)

    def choice(self, outputs: Outputs) -> Indices:
        return outputs["trend_found"].astype(int) * (len(self.unions) - 1)


def _through(limit: Floats, points: Floats) -> Floats:
    """The limit's quantiles, moved to pass through three critical values."""
    moves = points - np.interp(CRITICAL_LEVELS, LEVELS, limit)
    return limit + np.interp(LEVELS, CRITICAL_LEVELS, moves)


def _read_through(values: Floats, limit: Floats, points: Floats) -> Reading:
    summary = Summary(np.empty(0), _through(limit, points)[None])
    return read_curve(_PLAIN, {"statistic": values}, summary)


def _published_rule(name: str) -> tuple[list[int], Floats, Floats]:
    """A union's members, their weights, and the three thresholds of each once it is weighed."""
    members = UNIONS[name]
    weights = _weights(_FIVE_PERCENT, members)
    return members, weights, _POINTS[members] * SCALING[name] * weights[:, None]


class PublishedKss(SimulatedLimit):
    """The published critical values. The simulated limit only fills in the levels around them."""

    def __init__(self) -> None:
        super().__init__(lags=0, kss_lags="own")

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        limit = super().evidence(test, outputs, lengths, runner)
        parts = []
        for candidate, index in groups(test.pivot.choice(outputs)):
            quantiles = limit.curves[limit.curve[index].max()]  # curve 0 is for failed rows
            parts.append((index, self._read(test, rows(outputs, index), candidate, quantiles)))
        source = "asymptotic, Harvey, Leybourne and Whitehouse (2017)"
        return Evidence.gather(parts, len(lengths), test.side, source)

    def _read(self, test: Test, outputs: Outputs, candidate: int, limit: Floats) -> Reading:
        points = _POINTS[MEMBERS.index("kss_mu" if test.options["trend"] == "c" else "kss_tau")]
        return _read_through(outputs["statistic"], limit, points)


class PublishedUnion(PublishedKss):
    """The published rule: reject if any member lies below its scaled critical value.

    The rule weighs the members afresh at each level, so no one statistic can carry it. Each member
    is read against its own three thresholds instead, and the smallest p-value is the union's.
    """

    def _read(self, test: Test, outputs: Outputs, candidate: int, limit: Floats) -> Reading:
        members, weights, thresholds = _published_rule(
            alternatives(test.options["kind"])[candidate]
        )
        values = (outputs["members"][:, members] * weights).T
        readings = [
            _read_through(own, limit, points)
            for own, points in zip(values, thresholds, strict=True)
        ]
        pvalue, score = np.min([(reading.pvalue, reading.score) for reading in readings], axis=0)
        # The statistic is below its critical value just when some member is below its threshold.
        quantiles = np.full((len(pvalue), len(LEVELS)), -np.inf)
        for reading, lead in zip(readings, values - values.min(axis=0), strict=True):
            np.maximum(quantiles, reading.quantiles - lead[:, None], out=quantiles)
        return Reading(pvalue, score, quantiles, np.arange(len(pvalue)))

    def traced(self, test: Test, length: int, runner: Runner) -> Reader:
        _, limits = null_curves(SimulatedLimit(**self.options).evidence, test, length, runner)
        unions = [
            [
                (member, float(weight), curve_reader(_through(limit, points)))
                for member, weight, points in zip(*_published_rule(name), strict=True)
            ]
            for name, limit in zip(alternatives(test.options["kind"]), limits, strict=True)
        ]

        def read(outputs: Mapping[str, Array]) -> Array:
            members = outputs["members"]
            each = [jnp.stack([p(w * members[m]) for m, w, p in union]).min() for union in unions]
            return jnp.where(outputs["trend_found"], each[-1], each[0])

        return read
