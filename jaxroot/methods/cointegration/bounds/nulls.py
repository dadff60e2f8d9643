"""The two nulls of the bounds test: its regressors are all white noise, or all random walks."""

import math
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxroot.data.batch import Batch
from jaxroot.engine.buckets import Indices, groups
from jaxroot.engine.program import Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference.anchors import Anchor
from jaxroot.inference.correction import Corrected
from jaxroot.inference.evidence import Evidence, Summary, read_curve
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.pivot import Floats, Outputs, Pivot, rows
from jaxroot.inference.procedure import Lengths, NullDistribution, Test
from jaxroot.inference.response import Place, fitted_summary
from jaxroot.inference.simulation import Draws, Simulated, sizes_for
from jaxroot.kernels.blocks.sums import running_sum
from jaxroot.kernels.cointegration.bounds import orders_searched
from jaxroot.kernels.cointegration.systems import CASES
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.path import resampled
from jaxroot.processes.innovations import flat_normal
from jaxroot.report.findings import Findings

SIGNS = np.array([1, -1, 1])
"""For F, t and F_x. These make large values reject."""

MOST_REGRESSORS, MOST_LAGS, MOST_ORDERS = 6, 8, 13_000
"""Where the response surfaces end."""
_MOST_SHARE, _FEWEST_SPARE = 0.8, 8
_LONGEST = 1024
"""A longer sample has the bounds of this length, unless it has fixed columns or needs more."""
_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 2**24, 2_000, 20_000


class ThreeStatistics(Pivot):
    """F decides the p-value, and the other two get theirs beside it."""

    fields = ("statistic", "statistics")
    every = True

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return SIGNS[:, None] * outputs["statistics"].T


def places(test: Test, length: int, integrated: bool = True) -> list[Place]:
    """Those of a search. A restricted term changes only the law of F."""
    trend, rule, most = (test.options[name] for name in ("trend", "order", "max_lags"))
    count, terms = test.width[0] - 1, sum(CASES[trend])
    if rule not in ("aic", "bic") or test.options["exog"]:
        return []
    if orders_searched(rule, most, count + 1) > MOST_ORDERS:
        return []
    columns, rows = terms + most + count * (most + 1), length - most
    if rows - columns < _FEWEST_SPARE:
        return []
    share = columns / rows
    point = math.log(count, MOST_REGRESSORS), math.log(most, MOST_LAGS), share / _MOST_SHARE
    sheets = (f"{rule}_{int(integrated)}_{name}" for name in (f"f_{trend}", terms, f"x_{terms}"))
    return [Place(sheet, point, power) for sheet, power in zip(sheets, (0.3, 1, 0.3), strict=True)]


def _mixed(test: Test, key: Array, size: int, length: Array, given: Tree) -> tuple[Array, Array]:
    integrated, fixed = given
    shocks = flat_normal(key, (size, test.width[0] - fixed.shape[1]))
    summed = integrated | (jnp.arange(shocks.shape[1], dtype=jnp.int32) == 0)
    series = jnp.where(summed, jax.vmap(running_sum, 1, 1)(shocks), shocks)
    return jnp.hstack([series, fixed]), length


@dataclass(frozen=True, eq=False)
class Bound(NullDistribution):
    """One of the two nulls, for the call's own regression and lag search."""

    integrated: bool = True
    spec: Simulation | None = None
    """The draws that the user asked for."""
    in_the_limit: bool = False
    fixed: Floats | None = None
    """(dates, columns), as they stand in all the rows to be read."""

    def evidence(self, test: Test, outputs: Outputs, lengths: Lengths, runner: Runner) -> Evidence:
        nulls = [(i, *self._null(test, length, runner)) for length, i in groups(lengths)]
        parts = ((i, read_curve(test, rows(outputs, i), null)) for i, null, _ in nulls)
        at = "in the limit" if self.in_the_limit else "at each series' length and options"
        origins = " and ".join(dict.fromkeys(origin for *_, origin in nulls))
        return Evidence.gather(parts, len(lengths), test.side, f"Gaussian bounds {at} ({origins})")

    def _null(self, test: Test, length: int, runner: Runner) -> tuple[Summary, str]:
        if self.in_the_limit:
            series = test.width[0] - (test.options["exog"] or 0)
            plain = replace(test.having(order=(1,) * series, exog=None), width=(series,))
            return Bound(self.integrated)._null(plain, _LONGEST, runner)
        if self.spec is not None:
            return self._simulated(test, length, self.spec, runner)
        own = places(test, length, self.integrated)
        if fitted := fitted_summary(test.procedure.key, test.side, own):
            return fitted, "response surface fitted to simulations"
        step = 2 ** max(0, length.bit_length() - 3)  # so that a ragged batch needs few lengths
        if (
            self.fixed is None
            and (near := min(length // step * step, _LONGEST)) > 4 * test.min_length
        ):
            length = near
        reps = min(max(_WORK // test.points(length), _FEWEST_DRAWS), _MOST_DRAWS)
        return self._simulated(test, length, Simulation(reps), runner)

    def _simulated(
        self, test: Test, length: int, spec: Simulation, runner: Runner
    ) -> tuple[Summary, str]:
        ((size, _),) = sizes_for(test, np.array([length]), spec.reps)
        fixed = np.zeros((length, 0)) if self.fixed is None else self.fixed
        given = np.bool_(self.integrated), np.pad(fixed, ((0, size - length), (0, 0)))
        draws = Draws(test, spec.seed, given=given, make=_mixed)
        (null,) = draws.summaries({Anchor(length, size): spec.reps}, runner).values()
        return null, f"{spec.reps:,} simulated draws"


def _by_fixed(batch: Batch, index: Indices, count: int) -> list[tuple[Floats | None, Indices]]:
    """The rows ``index``, in groups that have the same ``count`` fixed columns."""
    if not count:
        return [(None, index)]
    alike: dict[bytes, list[int]] = {}
    for piece in batch.pieces(index):
        for row, values in zip(piece.tolist(), batch.stretches(piece), strict=True):
            alike.setdefault(values[: batch.length[row], -count:].tobytes(), []).append(row)
    return [(np.frombuffer(key).reshape(-1, count), np.array(own)) for key, own in alike.items()]


def read_bound(trial: Trial, found: Findings, integrated: bool) -> Evidence:
    """The evidence of all rows against one bound."""
    test, method, batch = trial.test, trial.method, trial.sample.batch
    bound = method if isinstance(method, Bound) else Bound()
    spec = method.spec if isinstance(method, Simulated) else None
    parts, source = [], found.evidence.source
    for fixed, index in _by_fixed(batch, found.answered, test.options["exog"] or 0):
        own: NullDistribution = replace(bound, integrated=integrated, spec=spec, fixed=fixed)
        own = replace(method, gaussian=own) if isinstance(method, Corrected) else own
        read = own.evidence(test, rows(found.outputs, index), batch.length[index], trial.runner)
        parts.append((index, read))
        source = read.source
    evidence = Evidence.gather(parts, len(found.status), test.side, source)
    return evidence if test.corrected else replace(evidence, gaussian=evidence.pvalue)


def upper_bound(trial: Trial, found: Findings) -> Findings:
    """The evidence against the I(1) bound, which a bootstrap replaces."""
    if not found.answered.size:
        return found
    if isinstance(trial.method, Bootstrap):
        return replace(found, evidence=resampled(trial, found.outputs, found.answered, None))
    return replace(found, evidence=read_bound(trial, found, integrated=True))
