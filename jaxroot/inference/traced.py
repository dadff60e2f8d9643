"""P-values of one series in JAX. Nulls are prepared on the host, and enter as constants."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import ndtr, ndtri

from jaxroot.engine.layout import cache_block
from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import resample, resolve_scheme
from jaxroot.inference.confirmation import FIRST_ROUND, is_close, matched_line
from jaxroot.inference.evidence import LEVELS, SCORES, SMALL, TAIL_BASE, tail_slope
from jaxroot.inference.laws import Law, oriented_quantiles
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.pivot import Floats, Outputs, Side
from jaxroot.inference.procedure import NullDistribution, Reader, Test
from jaxroot.inference.simulation import Draws, Simulated
from jaxroot.kernels.blocks.branching import only_if

_TAIL = np.geomspace(1e-3, 100, 80)
"""How far beyond its quantiles a curve is followed, in multiples of their range."""
_POINTS_BETWEEN_QUANTILES = 8


def _oriented(values: Array, side: Side) -> Array:
    return values if side == "left" else -values if side == "right" else -jnp.abs(values)


def _compared(test: Test, outputs: Mapping[str, Any], constants: Any) -> Array:
    """Every candidate, turned so that small values reject: (candidates, rows)."""
    return _oriented(jnp.asarray(test.pivot.candidates(outputs, constants)), test.side)


def _own(test: Test, outputs: Mapping[str, Array], constants: Any) -> tuple[Array, Array]:
    """The value that one series compares, and which candidate that is."""
    row: Any = {name: jnp.asarray(outputs[name])[None] for name in test.pivot.fields}
    choice = jnp.asarray(test.pivot.choice(row), jnp.int32)[0]
    value = _compared(test, row, constants)[choice, 0]
    return value.astype(outputs["statistic"].dtype), choice


def _around(quantiles: Floats) -> Floats:
    """Points close enough for straight lines between them to follow the normal scores."""
    count, span = len(quantiles), quantiles[-1] - quantiles[0]
    places = np.linspace(0, count - 1, (count - 1) * _POINTS_BETWEEN_QUANTILES + 1)
    inside = np.interp(places, np.arange(count), quantiles)
    return np.concatenate([quantiles[0] - span * _TAIL[::-1], inside, quantiles[-1] + span * _TAIL])


def _along(value: Array, points: Any, scores: Floats) -> Array:
    return jnp.interp(value, *(jnp.asarray(x, value.dtype) for x in (points, scores)))


def _curve_score(quantiles: Any, value: Array) -> Array:
    """As `jaxroot.inference.evidence.scores_on`, for one value."""
    quantiles = jnp.asarray(quantiles, value.dtype)
    low = value < quantiles[0]
    edge = jnp.where(low, quantiles[0], quantiles[-1])
    spacing = jnp.where(low, quantiles[TAIL_BASE] - edge, edge - quantiles[-1 - TAIL_BASE])
    log_tail = float(np.log(LEVELS[0])) - tail_slope(spacing) * jnp.abs(value - edge)
    # Where the tail would underflow, the square of the score goes on as twice its logarithm.
    held = jnp.maximum(log_tail, 1 + float(np.log(np.finfo(value.dtype).tiny)))
    beyond = jnp.sqrt(ndtri(jnp.exp(held)) ** 2 + 2 * (held - log_tail))
    inside = _along(value, quantiles, SCORES)
    return jnp.where(low, -beyond, jnp.where(value > quantiles[-1], beyond, inside))


def curve_reader(quantiles: Floats) -> Callable[[Array], Array]:
    """From an oriented value to the p-value that the host reads off these quantiles."""
    return lambda value: ndtr(_curve_score(quantiles, value))


def null_curves(
    read: Callable[..., Any], test: Test, length: int, runner: Runner
) -> tuple[Floats | None, Floats]:
    """The constants and each candidate's quantiles, from the evidence about any one row."""
    shapes = jax.eval_shape(test.compared, jax.ShapeDtypeStruct((length, *test.width), np.float32))
    row: Outputs = {name: np.zeros((1, *x.shape), x.dtype) for name, x in shapes.items()}
    evidence = read(test, row, np.array([length]), runner)
    count = len(test.pivot.candidates(row, evidence.constants))
    return evidence.constants, evidence.curves[evidence.curve[0] :][:count]


def _counted(value: Array, drawn: Array, stop_after: int | None = None) -> Array:
    """The share of the draws that are at least as extreme, counted as on the host."""
    slack = min(1000 * float(jnp.finfo(value.dtype).eps), 1e-6)
    drawn = drawn.astype(value.dtype)
    extreme, valid = drawn * (1 - jnp.sign(drawn) * slack) <= value, ~jnp.isnan(drawn)
    count = jnp.sum(extreme, dtype=value.dtype)
    pvalue = (1 + count) / (1 + jnp.sum(valid, dtype=value.dtype))
    if stop_after is None:
        return pvalue
    before = jnp.cumsum(extreme, dtype=jnp.int32) < stop_after
    stopped = stop_after / (1 + jnp.sum(valid & before, dtype=value.dtype))
    return jnp.where(count >= stop_after, stopped, pvalue)


def _draws_reader(test: Test, spec: Simulation, length: int, runner: Runner) -> Reader:
    ((_, draws),) = Draws(test, spec.seed).remembered({length: range(spec.reps)}, runner)
    constants = test.pivot.constants(draws)

    def read(outputs: Mapping[str, Array]) -> Array:
        value, choice = _own(test, outputs, constants)
        return _counted(value, _compared(test, draws, constants)[choice])

    return read


def _law_reader(test: Test, law: Law, length: int, runner: Runner) -> Reader:
    """A law has a formula between its quantiles too, and applies to the statistic itself."""
    points = _around(oriented_quantiles(law, test.side))
    points = points[points < 0] if test.side == "both" else points
    row = {"statistic": points if test.side == "left" else -points}
    scores = law.evidence(test, row, np.full(len(points), length), runner).score.clip(-40, 40)
    return lambda outputs: ndtr(_along(_oriented(outputs["statistic"], test.side), points, scores))


def score_on_curves(test: Test, constants: Any, curves: Any, outputs: Mapping[str, Array]) -> Array:
    """The normal score of one series, from what `null_curves` gives, which may be traced."""
    value, choice = _own(test, outputs, constants)
    return _curve_score(jnp.asarray(curves, value.dtype)[choice], value)


def table_reader(test: Test, method: NullDistribution, length: int, runner: Runner) -> Reader:
    """The p-value that ``method`` gives a series of this length."""
    if (special := method.traced(test, length, runner)) is not None:
        return special
    if isinstance(method, Simulated):
        return _draws_reader(test, method.spec, length, runner)
    if isinstance(method, Law):
        return _law_reader(test, method, length, runner)
    null = null_curves(method.evidence, test, length, runner)
    return lambda outputs: ndtr(score_on_curves(test, *null, outputs))


def _subject(y: Array, key: Array) -> tuple[Array, None, Array]:
    return y, None, key


def _resampled(test: Test, spec: Bootstrap, y: Array, key: Array) -> Any:
    """The outputs of the resamples of ``y``, drawn a block at a time."""
    block = min(spec.reps, cache_block(test.points(len(y))))
    shape, scheme = (-(-spec.reps // block), block), resolve_scheme(test, spec)
    blocks = resample(test, scheme, Job(_subject), shape, (y, jnp.uint32(0)), (key, {}))
    return {name: x.reshape(-1, *x.shape[2:])[: spec.reps] for name, x in blocks.items()}


def bootstrap_pvalue(
    test: Test, spec: Bootstrap, y: Array, outputs: Mapping[str, Array], key: Array
) -> Array:
    """Resample ``y``, whose kernel gave ``outputs``."""
    draws = _resampled(test, spec, y, key)
    constants = test.pivot.constants(draws)
    value, choice = _own(test, outputs, constants)
    return _counted(value, _compared(test, draws, constants)[choice], spec.stop_after)


def confirming(
    test: Test, gaussian: NullDistribution, length: int, runner: Runner
) -> Callable[..., Array]:
    """What takes the place of `bootstrap_pvalue` for a `Confirmation`."""
    constants, known = null_curves(gaussian.evidence, test, length, runner)
    readers = [curve_reader(quantiles) for quantiles in known]

    def pvalue(
        test: Test, spec: Bootstrap, y: Array, outputs: Mapping[str, Array], key: Array
    ) -> Array:
        row = {name: outputs[name][None] for name in test.pivot.fields}
        values, curves = _compared(test, row, constants)[:, 0], known.astype(y.dtype)

        def weakened(values: Array) -> Array:
            drawn = _compared(test, _resampled(test, spec, y, key), constants)
            early, late = (matched_line(x, curves) for x in (drawn[:, :FIRST_ROUND], drawn))
            close = is_close(values, jnp.minimum(early[0] + early[1] * curves, curves))
            shift, stretch = jnp.where(close, jnp.stack(late), jnp.stack(early))[..., 0]
            return jnp.maximum(values, (values - shift) / stretch)

        choice = _own(test, outputs, constants)[1]
        value = only_if((values < curves[:, SMALL]).any(), weakened, values)[choice]
        return jnp.stack([reader(value) for reader in readers])[choice]

    return pvalue
