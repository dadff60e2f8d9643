"""Unit root tests against nonlinear mean reversion, and their unions with Dickey-Fuller."""

from collections.abc import Mapping, Sequence
from operator import methodcaller
from types import SimpleNamespace
from typing import ClassVar, Unpack

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot import kernels
from jaxroot.data.columns import Data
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
from jaxroot.inference.procedure import Lengths, PValues, Reader, Test
from jaxroot.inference.surface import Surface
from jaxroot.inference.traced import curve_reader, null_curves
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.nonlinear import (
    MEMBER_POINTS,
    MEMBERS,
    UNIONS,
    KssLags,
    UnionKind,
    alternatives,
    nonlinear_length,
)
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.cells import Figure
from jaxroot.report.fields import Cells, Field
from jaxroot.report.result import Result

SCALING = {
    "mu": (1.053, 1.059, 1.063),
    "tau": (1.041, 1.049, 1.056),
    "four": (1.085, 1.118, 1.140),
}
"""What a union multiplies its members' critical values by, at 1%, 5% and 10% (Table 1)."""

_PLAIN = SimpleNamespace(side="left", pivot=Pivot())
_POINTS = np.array([MEMBER_POINTS[level] for level in CRITICAL_LEVELS]).T
_FIVE_PERCENT = np.array(MEMBER_POINTS[0.05])
_HEADINGS = ("DF mu", "KSS mu", "DF tau", "KSS tau")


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
            np.maximum(quantiles, reading.curves - lead[:, None], out=quantiles)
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


class UnionResult(Result):
    """A `Result` that also has the four member tests, and whether a trend was found."""

    _axes: ClassVar = {"member": MEMBERS}

    members = Field(
        "The statistics df_mu, kss_mu, df_tau and kss_tau; a dict for one series.",
        axis="member",
        column="{}",
        one=methodcaller("to_dict"),
    )
    member_lags = Field(
        "The lags of each member.",
        axis="member",
        kind="count",
        column="{}_lags",
        one=methodcaller("to_dict"),
    )
    trend_found = Field(
        "Whether BIC finds a mean in the differences.", kind="flag", heading="trend"
    )

    def _columns(self, printed: bool = False) -> Cells:
        columns = super()._columns(printed)
        if not printed:
            return columns
        each = zip(_HEADINGS, self._values("members").T, self._values("member_lags").T, strict=True)
        members = [(name, list(map(Figure, x, [None] * len(x), lags))) for name, x, lags in each]
        return [*columns[:2], *members, columns[-1]]

    def _summary(self) -> list[str]:
        key = "Members are on demeaned (mu) or detrended (tau) data, with their lags in brackets."
        return [*super()._summary(), key]


KSS = Declaration[Result](
    kernels.kss,
    name="KSS",
    reference=papers.KAPETANIOS_SHIN_SNELL,
    invariant=AFFINE,
    min_length=from_options(nonlinear_length),
    pvalues=PValues(
        surface=Surface(shocks.changes), limit=lambda test: PublishedKss(), tables=BOTH_TRENDS
    ),
)
UNION = Declaration(
    kernels.union,
    name="DF-KSS union",
    reference=papers.HARVEY_LEYBOURNE_WHITEHOUSE,
    invariant=("scale", "sign", "level"),
    min_length=from_options(nonlinear_length),
    pvalues=PValues(
        surface=Surface(shocks.changes, outputs=("trend_found",)),
        limit=lambda test: PublishedUnion(),
        tables=[{"kind": kind} for kind in ("star", *UNIONS)],
        pivot=lambda test: UnionPivot(test.options["kind"]),
    ),
    result=UnionResult,
)


@declared(KSS)
def kss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    **shared: Unpack[Shared],
) -> Result:
    """The test of Kapetanios, Shin and Snell (2003). Null: a unit root. Small values reject.

    The trend is removed by OLS, and the differences are regressed on the cube of the lagged level
    and on their own lags. That finds mean reversion which is weak near the centre and strong far
    from it. ``inference="asymptotic"`` has the critical values of Harvey, Leybourne and Whitehouse
    (2017).

    Parameters
    ----------
    max_lags
        The limit of that search; default 6, or fewer below 16 observations.
    kss_lags
        The search runs on the test's ``"own"`` regression, or on the ``"linear"`` one.
    """
    return answer(KSS, locals())


@declared(UNION)
def union(
    data: Data,
    *,
    kind: UnionKind = "star",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    **shared: Unpack[Shared],
) -> UnionResult:
    """A union of rejections of DF and KSS. Null: a unit root. Small values reject.

    It spares the choice between linear and nonlinear reversion, and between a level and a trend,
    at a small cost in power (Harvey, Leybourne and Whitehouse 2017). The statistic is the smallest
    of its members, each scaled by its published 5% point. The result also has ``members``,
    ``member_lags`` and ``trend_found``.

    P-values are our extension: they weigh the members by their 5% points at the length in hand.
    ``inference="asymptotic"`` rejects at 1%, 5% and 10% exactly when the paper's rule does.

    Parameters
    ----------
    kind
        ``"mu"`` joins DF and KSS on demeaned data, ``"tau"`` on detrended data, and ``"four"`` all
        four. ``"star"`` is ``"tau"`` where BIC finds a trend, and ``"four"`` elsewhere.
    lags
        A number of lagged differences, or the rule by which each member chooses it, as in `adf`.
    max_lags
        The limit of that search; default 6, or fewer below 16 observations.
    kss_lags
        Each KSS member chooses its ``"own"`` lags, or takes those of its ``"linear"`` partner.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.union(jaxroot.datasets.load("macro")["realgdp"])
    >>> result.trend_found, result.reject(0.05)
    (True, False)
    """
    return answer(UNION, locals())
