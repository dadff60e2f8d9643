"""Where the p-values of Johansen's tests come from, at each null rank."""

import functools
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.laws import Gamma
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Floats, Outputs, Pivot
from jaxroot.inference.procedure import Lengths, Procedure, PValues, Reference, Shape, Test
from jaxroot.inference.simulation import sizes_for
from jaxroot.kernels.blocks.figures import figures
from jaxroot.kernels.blocks.tracing import Count, kernel, precise
from jaxroot.kernels.cointegration.systems import (
    CASES,
    ErrorCorrection,
    SystemLags,
    SystemStatistic,
    fixed_lags,
    system_max_lags,
)
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.pipeline.evaluation import load_series
from jaxroot.pipeline.path import infer
from jaxroot.processes.error_correction import RankWild, Restricted
from jaxroot.report.result import Result

KINDS = ("trace", "max_eigen")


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
        lags = system_max_lags(size, sum(test.width)) if most is None else most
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
    length: Count | None = None,
) -> SystemStatistic:
    """The statistics in the limit where a trend swamps the level of the last series."""
    model = ErrorCorrection.of(data, trend, lags, max_lags, length)
    series = model.system.first
    power = (series.dates[:-1] / series.n - 0.5) ** CASES[trend][0]
    return model._replace(levels=model.levels.at[-1].set(power)).statistics(kind, "gram")


_DRIFTING = Procedure(drifting)


def under_null(test: Test) -> Test:
    """Only an unrestricted last term leaves a trend in the data that changes the law."""
    swamped = test.options["drift"] and test.options["trend"] in ("c", "ct")
    return replace(test, procedure=_DRIFTING) if swamped else test


@dataclass(frozen=True)
class Doornik(Reference):
    """Doornik's (1998) gamma laws.

    They presume a drift, so this is no `Law`: a calibrated null would be bent towards it.
    """

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        (d,), found = test.width, {}
        for kind in KINDS:
            surface = figures("johansen")["doornik"][kind][test.options["trend"]]
            law = Gamma(*np.dot(surface, [d**2, d, d**0.5, 1, d == 1, d == 2]))
            found[kind] = law.read(outputs[kind][:, 0].astype(float), "right")
        both = np.column_stack([each.pvalue for each in found.values()])
        source = "asymptotic, Doornik (1998)"
        return replace(found[test.options["kind"]], source=source, pvalues=both)


@kernel
def at_rank(
    data: Array, *, trend: str, lags: int, kind: str, rank: int, length: Count | None = None
) -> SystemStatistic:
    """The statistics from one null rank on."""
    found = ErrorCorrection.of(data, trend, lags, None, length).statistics(kind, "gram")
    rest = {name: getattr(found, name)[rank:] for name in KINDS}
    return found._replace(statistic=rest[kind][0], **rest)


_AT_RANK = [
    Declaration[Result](
        at_rank,
        name="Johansen",
        side="right",
        invariant=("scale", *ignored),
        scheme=RankWild(),
        shape=SHAPE,
        pvalues=PValues(pivot=lambda test: BothKinds()),
    )
    for ignored in ((), ("level",), ("slope",))
]
"""By the number of deterministic terms, which may be taken out before rounding to float32."""


def _resampled(trial: Trial, rank: int, lags: int) -> Test:
    trend, kind = (trial.test.options[name] for name in ("trend", "kind"))
    test = _AT_RANK[sum(CASES[trend])].bind(trend=trend, lags=lags, kind=kind, rank=rank)
    return replace(test, width=trial.test.width)


def rank_evidence(trial: Trial, outputs: Outputs, index: Indices, rank: int) -> Evidence:
    """The p-values of the systems ``index`` at one null rank."""
    test, own = trial.test, from_rank(outputs, trial.test.options["kind"], rank)
    if isinstance(trial.method, Bootstrap) and index.size:
        parts = []
        for lags, places in groups(outputs["lags"][index].astype(int)):
            found = infer(replace(trial, test=_resampled(trial, rank, lags)), own, index[places])
            places, reading = found.part(index[places])
            assert found.pvalues is not None
            parts.append((places, reading._replace(pvalues=found.pvalues[places])))
        return Evidence.gather(parts, len(found.pvalue), found.side, found.source, found.smallest)
    if not isinstance(trial.method, Doornik):  # both kinds share one table
        test = test.having(kind="trace")
    return infer(replace(trial, test=replace(test, width=(test.width[0] - rank,))), own, index)


@precise
def _companions(trend: str, lags: int, item: tuple[Array, Array], shared: Tree) -> Array:
    model = ErrorCorrection.of(item[0], trend, lags, None, item[1])
    ranks = jnp.arange(len(model.changes), dtype=jnp.int32)
    return jax.vmap(lambda rank: Restricted.of(model, rank).companion)(ranks)


def unstable(trial: Trial, outputs: Outputs, index: Indices) -> NDArray[np.bool_]:
    """(systems, ranks): whether the fitted model has an explosive root beside its unit roots."""
    batch, runner = trial.sample.batch, trial.runner
    flags = np.zeros((len(batch.length), *trial.test.width), bool)
    for lags, places in groups(outputs["lags"][index].astype(int)):
        test = _resampled(trial, 0, lags)
        for size, positions in sizes_for(test, batch.length[index[places]]):
            for rows in batch.pieces(index[places[positions]]):
                load = functools.partial(load_series, test, batch, size=size, runner=runner)
                matrices = runner.map(
                    Job(_companions, (test.options["trend"], lags)),
                    len(rows),
                    lambda start, stop, load=load, rows=rows: load(rows[start:stop]),  # type: ignore[misc]
                    points=test.points(size),
                )
                radius = np.abs(np.linalg.eigvals(np.nan_to_num(matrices))).max(axis=-1)
                flags[rows] = radius > 1 + np.finfo(matrices.dtype).eps ** 0.5
    return flags
