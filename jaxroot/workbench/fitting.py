"""Fit a surface: a quantile regression, held to a size in each family and rewarded for power.

The pinball loss alone gives the quantiles of the score given the features, in the mixture of all
null families. That leaves some families above their level and the Gaussian one below it, and gives
away power. So each family, at each length and set of options, has a Lagrange multiplier on its
rejection rate, and rejections of the alternatives count in the fit's favour.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from jaxroot.engine.precision import FLOAT32
from jaxroot.engine.progress import Advance
from jaxroot.engine.settings import own_settings
from jaxroot.inference.surface import Fit, centred, labels_of, network
from jaxroot.inference.warp import KNOT_SCORES, gaussian_score
from jaxroot.workbench.rows import Rows

_float32 = partial(np.asarray, dtype=np.float32)

LEVELS = _float32([0.002, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9])
_SCORES = _float32(ndtri(LEVELS))
_SLACK = _float32([0.002, 0.004, 0.008, 0.015, 0.05, 0.5, 0.1])
"""How far above each level a null family other than the Gaussian may be rejected."""
_REWARDED = _float32([0, 1, 1, 1, 0.5, 0, 0])
_SPREADS = np.sqrt(LEVELS * (1 - LEVELS))
_HIDDEN, _BATCH, _STEPS = (48, 32), 2048, 7000
_STEPS_AT_A_TIME = 250
_RATE, _DECAY = 0.008, 0.02
_EDGE = 0.15
"""The width, in standard deviations, over which a rejection is smoothed to give a gradient."""
_ROWS_PER_STEP = 40
"""A small sample gets fewer steps, or the network would learn its noise."""
_ASCENT, _GIVE = 60, 0.01
"""How far a multiplier moves in a whole fit, and how far a size may exceed its ceiling per unit of
its multiplier, both for rates in units of ``_SPREADS``."""

REWARDS = {1: (0.4, 0.0), 0: (0.25, -0.25)}
"""What a rejected alternative is worth, if the Gaussian p-value rejects it too and if not.

The key is the order of the null. Many stationary series lie beyond the root that KPSS covers. If
new rejections were rewarded, the features would become a test of their own, and reject those more
often than the Gaussian null.
"""


class _Data(NamedTuple):
    inputs: Any
    score: Any
    variant: Any
    group: Any
    labels: Any
    """(variants, labels): the options of each."""
    role: Any
    """By group: 0 for the Gaussian null, 1 for another null and 2 for an alternative."""
    pace: Any
    """By group: the step of its multipliers for each row that is drawn."""
    worth: Any
    """By group: what its loss is multiplied by."""
    rewards: Any
    ceilings: Any


def _loss(weights: Any, data: _Data, rows: Array, multipliers: Array) -> tuple[Array, Array]:
    """Also which of the rows are rejected at each level."""
    shifts, ((first, bias), *rest) = weights
    bias = bias + data.labels[data.variant[rows]] @ shifts
    knots = network([(first, bias), *rest], data.inputs[rows])
    above = data.score[rows, None] - gaussian_score(jnp.asarray(_SCORES), knots[:, None])
    scale = jax.lax.stop_gradient(knots[:, 2:3] - knots[:, 1:2]) / -float(KNOT_SCORES[1])
    rejected = scale * jax.nn.sigmoid(-above / (_EDGE * scale))
    pinball = jnp.maximum(LEVELS * above, (LEVELS - 1) * above)
    group = data.group[rows]
    is_null = data.role[group, None] < 2
    reward = _REWARDED * jnp.where(data.score[rows, None] < _SCORES, *data.rewards)
    each = jnp.where(is_null, pinball + multipliers[group] * rejected, -reward * rejected)
    return jnp.mean(data.worth[group, None] * each / _SPREADS), above < 0


@jax.jit
def _descend(state: Any, data: _Data, key: Array, span: Array, steps: Array) -> Any:
    """Some of the steps: Adam on the weights, and plain ascent on the multipliers."""
    targets = jnp.where(data.role[:, None] == 0, LEVELS, data.ceilings)
    least = jnp.where(data.role == 0, -8.0, 0.0)[:, None]
    give = jnp.where(data.role == 0, 0.1, 1)[:, None] * _GIVE

    def step(i: Array, state: Any) -> Any:
        weights, mean, square, multipliers = state
        rows = jax.random.randint(jax.random.fold_in(key, i), (_BATCH,), 0, len(data.score))
        slope, rejected = jax.grad(_loss, has_aux=True)(weights, data, rows, multipliers)
        mean = jax.tree.map(lambda m, g: 0.9 * m + 0.1 * g, mean, slope)
        square = jax.tree.map(lambda v, g: 0.99 * v + 0.01 * g * g, square, slope)
        rate = _RATE * jnp.minimum(i / 200, 1) * (1 - i / steps) ** 1.5
        weights = jax.tree.map(
            lambda w, m, v: w - rate * (m / (jnp.sqrt(v) + 1e-7) + _DECAY * w),
            weights,
            mean,
            square,
        )
        group = data.group[rows]
        excess = (rejected - targets[group]) / _SPREADS - give[group] * multipliers[group]
        multipliers = multipliers.at[group].add((i > steps // 10) * data.pace[group, None] * excess)
        return weights, mean, square, jnp.clip(multipliers, least, 8)

    return jax.lax.fori_loop(span[0], span[1], step, state)


def fit(
    every: list[Rows],
    seed: int,
    rewards: tuple[float, float],
    slack: float = 1.0,
    advance: Advance = lambda done: None,
) -> Fit:
    """The first rows are those of the default options. ``advance`` is given shares of the work.

    ``slack`` is the share of the usual room above the level that the null families get.
    """
    tests = list(dict.fromkeys(rows.test for rows in every))
    own = [labels_of(test.options) for test in tests]
    labels = sorted({label for each in own for label in each} - set(own[0]))
    roles = ("gaussian", "null", "alternative")
    families = [family for rows in every for family in rows.families]
    starts = np.cumsum([0, *(len(rows.families) for rows in every[:-1])])
    role = [roles.index(family.role) for family in families]
    inputs = np.vstack([rows.inputs for rows in every])
    lowest, highest = np.quantile(inputs[::5], [0.0005, 0.9995], axis=0).round(4)
    group = np.concatenate([start + rows.family for start, rows in zip(starts, every, strict=True)])
    steps = min(_STEPS, 500 + len(group) // _ROWS_PER_STEP)
    visits = (np.bincount(group, minlength=len(role)) + 300) * _BATCH * steps / len(group)
    data = _Data(
        _float32(centred(inputs.clip(lowest, highest), lowest, highest)),
        np.concatenate([rows.score for rows in every]).clip(-40, 6),
        np.concatenate([np.full(len(rows.score), tests.index(rows.test)) for rows in every]),
        group,
        _float32([[label in each for label in labels] for each in own]),
        np.array(role),
        _float32(_ASCENT / visits),
        _float32([family.worth for family in families]),
        _float32(rewards),
        LEVELS + np.where(LEVELS < 0.2, _float32(slack), 1) * _SLACK,
    )
    rng, sizes = np.random.default_rng(seed), (inputs.shape[1], *_HIDDEN)
    layers = [
        *(
            (rng.normal(0, m**-0.5, (m, n)), np.zeros(n))
            for m, n in zip(sizes, _HIDDEN, strict=False)
        ),
        (np.zeros((sizes[-1], len(KNOT_SCORES))), np.zeros(len(KNOT_SCORES))),
    ]
    start = jax.tree.map(_float32, (np.zeros((len(labels), _HIDDEN[0])), layers))
    zeros = jax.tree.map(np.zeros_like, start)
    state = start, zeros, zeros, np.zeros((len(role), len(LEVELS)), np.float32)
    with own_settings(FLOAT32):
        data, key = jax.device_put(data), jax.random.key(seed, impl="threefry2x32")
        for first in range(0, steps, _STEPS_AT_A_TIME):
            span = np.array([first, min(first + _STEPS_AT_A_TIME, steps)], np.int32)
            state = jax.block_until_ready(_descend(state, data, key, span, steps))
            advance(float(np.diff(span)[0]) / steps)
        shifts, layers = jax.tree.map(lambda x: np.asarray(x, float), jax.device_get(state[0]))
    return Fit(lowest, highest, dict(zip(labels, shifts, strict=True)), layers)
