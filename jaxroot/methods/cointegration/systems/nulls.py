"""Where the p-values of Johansen's tests come from, at each null rank."""

import functools
import math
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray
from scipy.special import digamma

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.laws import Gamma
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats, Outputs, Pivot
from jaxroot.inference.procedure import Definition, Lengths, NullDistribution, PValues, Shape, Test
from jaxroot.inference.response import Place
from jaxroot.inference.simulation import Simulated, sizes_for
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.tracing import Count, kernel, precise
from jaxroot.kernels.cointegration.systems import (
    CASES,
    ErrorCorrection,
    Seasons,
    SystemLags,
    SystemStatistic,
    fixed_columns,
    fixed_lags,
    system_max_lags,
)
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.pipeline.evaluation import load_series
from jaxroot.pipeline.path import infer, resampled
from jaxroot.processes.error_correction import RankWild, Restricted, Unrelated, model_of
from jaxroot.report.result import Result

KINDS = ("trace", "max_eigen")
_MOST_TRENDS, _MOST_LAGS, _FEWEST_SPARE = 20, 24, 6
"""The reach of the response surface."""
_LONG_SEARCH = 300
_WIDEST_SEARCHED = 6
"""In a wider system a search for lags is most of a resample's work, and hardly ever wavers."""


class BothKinds(Pivot):
    """One set of draws serves the trace and the maximum eigenvalue."""

    fields = ("statistic", *KINDS)
    every = True

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return np.stack([outputs[kind][:, 0] for kind in KINDS])

    def choice(self, outputs: Outputs) -> NDArray[np.intp]:
        return (outputs["statistic"] != outputs["trace"][:, 0]).astype(np.intp)


def _workload(test: Test, size: int) -> int:
    lags, most = test.options["lags"], test.options.get("max_lags")
    if isinstance(lags, str):
        lags = (
            system_max_lags(size, sum(test.width), test.options["lags"]) if most is None else most
        )
    return 1 + lags // 4


SHAPE = Shape(ndim=2, dates_per_column=lambda o: fixed_lags(o["lags"]) + 2, workload=_workload)


def from_rank(outputs: Outputs, kind: str, rank: int) -> Outputs:
    """The outputs as those of a system that has only the common trends left by this rank."""
    rest = {name: outputs[name][:, rank:] for name in KINDS}
    return rest | {"statistic": rest[kind][:, 0]}


@kernel
def drifting(
    data: Array,
    *,
    trend: str,
    lags: SystemLags,
    max_lags: int | None,
    kind: str,
    drift: bool,
    seasons: Seasons,
    exog: int | None,
    length: Count | None = None,
) -> SystemStatistic:
    """The statistics in the limit where a trend swamps the level of the last series."""
    model = ErrorCorrection.of(data, trend, lags, max_lags, length, seasons, exog)
    series = model.system.first
    power = (series.dates[:-1] / series.n - 0.5) ** CASES[trend][0]
    return model._replace(levels=model.levels.at[-1].set(power)).statistics(kind, "gram")


_DRIFTING = Definition(drifting)


def under_null(test: Test) -> Test:
    """Only an unrestricted last term leaves a trend in the data that changes the law."""
    swamped = test.options["drift"] is True and test.options["trend"] in ("c", "ct")
    return replace(test, procedure=_DRIFTING) if swamped else test


def without_regressors(test: Test, rank: int = 0) -> Test:
    """The test of the common trends that a rank leaves. What is left to the data counts as none."""
    drift, seasons, exog = (test.options[name] for name in ("drift", "seasons", "exog"))
    plain = test.having(
        drift=drift is True, seasons=None if seasons == "auto" else seasons, exog=None
    )
    return replace(plain, width=(test.width[0] - (exog or 0) - rank,))


def gaussian(test: Test) -> NullDistribution:
    """Both kinds share one table. On Gaussian walks ``lags="auto"`` seldom leaves its one lag."""
    plain = without_regressors(test).having(kind="trace")
    return Calibrated(
        plain.having(lags=1, max_lags=None) if plain.options["lags"] == "auto" else plain
    )


def _null_lags(test: Test, length: int) -> int | None:
    """The lags, or none where a search on Gaussian walks hardly ever takes any that matter."""
    lags, most, (count,) = test.options["lags"], test.options["max_lags"], test.width
    if not isinstance(lags, str):
        return int(lags)
    enough = _LONG_SEARCH if count <= 2 else _LONG_SEARCH // count
    enough *= 1 if lags == "bic" else 4  # the other criteria take spurious lags more often
    return 0 if length >= max(enough, 3 * count * (1 + (most or 0))) else None


def response(test: Test, length: int) -> list[Place]:
    """The places of both kinds. Each is scaled by a rough guess at its size.

    The guess is the size that it has among the eigenvalues of a multivariate F ratio, where twice
    as many regressors are tested as there are series.
    """
    lags, trend, (count,) = _null_lags(test, length), test.options["trend"], test.width
    if lags is None or lags > _MOST_LAGS or length < test.min_length + _FEWEST_SPARE:
        return []
    rows, terms = length - 1 - lags, sum(CASES[trend])
    dummies, _ = fixed_columns(test.options["seasons"], None)
    free = rows - count * lags - dummies - terms
    if free < rows / 4:
        return []
    tested, left = 2 * count + terms, free - count
    steps = left - np.arange(count)
    trace = rows * np.sum(digamma((steps + tested) / 2) - digamma(steps / 2))
    angles = np.arcsin(np.sqrt((np.array([count, tested]) - 0.5) / (left + tested - 1)))
    largest = -2 * rows * np.log(np.cos(angles.sum()))
    shares = (2 * count / free / 0.85, count * lags / rows / 0.6, dummies / rows / 0.4)
    point = shares if count == 1 else (math.log(count / 2, _MOST_TRENDS / 2), *shares)
    case = f"{trend}{' drifting' * (under_null(test) is not test)}{' alone' * (count == 1)}"
    return [
        Place(f"{kind} {case}", point, 1 / 3, size ** (1 / 3), size ** (1 / 3) / count**narrowing)
        for kind, size, narrowing in zip(KINDS, (trace, largest), (1, 2 / 3), strict=True)
    ]


@dataclass(frozen=True)
class Doornik(NullDistribution):
    """Doornik's (1998) gamma laws.

    They presume a drift, so this is no `Law`: a calibrated null would be bent towards it.
    """

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        (d,), found = without_regressors(test).width, {}
        for kind in KINDS:
            surface = figures("johansen")["doornik"][kind][test.options["trend"]]
            law = Gamma(*np.dot(surface, [d**2, d, d**0.5, 1, d == 1, d == 2]))
            found[kind] = law.read(outputs[kind][:, 0].astype(float), "right")
        both = np.column_stack([each.pvalue for each in found.values()])
        source = "asymptotic, Doornik (1998)"
        return replace(found[test.options["kind"]], source=source, pvalues=both)


def at_rank(
    data: Array,
    *,
    trend: str,
    lags: SystemLags,
    max_lags: int | None,
    kind: str,
    seasons: Seasons,
    exog: int | None,
    rank: Count,
    length: Count | None = None,
) -> SystemStatistic:
    """The statistics of one null rank, in the first place. The rank may be traced."""
    model = ErrorCorrection.of(data, trend, lags, max_lags, length, seasons, exog)
    found = model.statistics(kind, "gram")
    rest = {name: getattr(found, name)[rank][None] for name in KINDS}
    return found._replace(statistic=rest[kind][0], **rest)


SCHEMES = (RankWild(), Unrelated())
_AT_RANK = [
    Declaration[Result](
        at_rank,
        name="Johansen",
        side="right",
        invariant=("scale", *ignored),
        scheme=RankWild(),
        shape=SHAPE,
        pvalues=PValues(pivot=lambda test: BothKinds(), schemes=SCHEMES, traced=["rank"]),
    )
    for ignored in ((), ("level",), ("slope",))
]
"""By the number of deterministic terms, which may be taken out before rounding to float32."""


def _resampled(test: Test, rank: int, **lags: int | None) -> Test:
    terms = CASES[test.options["trend"]]
    procedure = _AT_RANK[terms[0] if test.options["exog"] else sum(terms)]
    own = procedure.bind(**procedure.own(test.options) | lags, rank=rank)
    return replace(own, width=test.width)


def _by_chosen_lags(
    trial: Trial, outputs: Outputs, index: Indices, rank: int, first: Evidence | None
) -> Evidence:
    """The bootstrap, or the confirmation of ``first``, with the lags held as they were chosen."""
    own, parts = from_rank(outputs, trial.test.options["kind"], rank), []
    for lags, places in groups(outputs["lags"][index].astype(int)):
        held = replace(trial, test=_resampled(trial.test, rank, lags=lags, max_lags=None))
        parts.append((index[places], resampled(held, own, index[places], first)))
    return merged(parts)


def rank_evidence(trial: Trial, outputs: Outputs, index: Indices, rank: int) -> Evidence:
    """The p-values of the systems ``index`` at one null rank."""
    test, method = trial.test, trial.method
    if type(method) is Bootstrap and index.size:
        return _by_chosen_lags(trial, outputs, index, rank, None)
    own, rest = from_rank(outputs, test.options["kind"], rank), without_regressors(test, rank)
    if isinstance(method, Simulated):  # both kinds share the draws
        rest = rest.having(kind="trace")
    elif isinstance(method, Confirmation):  # its resamples have the dummies, and the tables none
        rest = rest.having(seasons=None)
    reference = method if isinstance(method, Simulated | Doornik) else gaussian(rest)
    first = infer(replace(trial, test=rest, method=reference), own, index)
    if not (isinstance(method, Confirmation) and index.size):
        return first
    trial = replace(trial, method=replace(method, scheme=RankWild.name)) if rank else trial
    if test.width[0] > _WIDEST_SEARCHED:
        return _by_chosen_lags(trial, outputs, index, rank, first)
    return resampled(replace(trial, test=_resampled(test, rank)), own, index, first)


def merged(parts: list[tuple[Indices, Evidence]]) -> Evidence:
    """Evidence about disjoint systems of one batch, as one."""
    if len(parts) == 1:
        return parts[0][1]
    own = [(index, found.part(index)) for index, found in parts]
    return Evidence.joined(own, len(parts[0][1].pvalue), "; for other systems, ")


@precise
def _companions(test: Test, item: tuple[Array, Array], shared: Tree) -> Array:
    model = model_of(*item, test.options)
    ranks = jnp.arange(len(model.changes), dtype=jnp.int32)
    return jax.vmap(lambda rank: Restricted.of(model, rank).companion)(ranks)


def unstable(trial: Trial, outputs: Outputs, index: Indices) -> NDArray[np.bool_]:
    """(systems, ranks): whether the fitted model has an explosive root beside its unit roots."""
    batch, runner = trial.sample.batch, trial.runner
    flags = np.zeros((len(batch.length), *without_regressors(trial.test).width), bool)
    for lags, places in groups(outputs["lags"][index].astype(int)):
        test = _resampled(trial.test, 0, lags=lags, max_lags=None)
        for size, positions in sizes_for(test, batch.length[index[places]]):
            load = functools.partial(load_series, test, batch, size=size, runner=runner)
            for rows in batch.pieces(index[places[positions]]):
                matrices = runner.over(
                    Job(_companions, (test,)), rows, load, points=test.points(size)
                )
                radius = np.abs(np.linalg.eigvals(np.nan_to_num(matrices))).max(axis=-1)
                flags[rows] = radius > 1 + np.finfo(matrices.dtype).eps ** 0.5
    return flags
