"""Reverse-mode gradients of every smooth kernel and process, against finite differences."""

import dataclasses
import inspect
import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from bench.catalogue import every_test
from jaxroot import processes
from tests.support import quick_jit, walks

SIZE, STEP = 48, 1e-6
FUNCTIONS = every_test()
STEPWISE = ("nyblom_harvey", "range_unit_root", "rank_kpss", "rank_partial_sum", "rank_unit_root")
"""With their default options these see only ranks or records, so their gradient is zero."""
QUICK = ("adf", "kpss", "gsadf", "zivot_andrews")


def assert_derivative(function, point, directions):
    """The differences come from a program of their own, as a gradient may take another path."""
    gradient, value = quick_jit(jax.grad(function))(point), quick_jit(function)
    slopes = [np.vdot(gradient, each) for each in directions]
    steps = [value(point + STEP * each) - value(point - STEP * each) for each in directions]
    assert np.isfinite(gradient).all()
    np.testing.assert_allclose(slopes, np.divide(steps, 2 * STEP), rtol=1e-4, atol=1e-6)
    return np.linalg.norm(slopes)


OTHERS = [
    ("zivot_andrews", {"breaks": "trend", "lags": 2}),
    ("zivot_andrews", {"breaks": "both", "lags": 0}),
    ("lee_strazicich", {"breaks": "both", "n_breaks": 1, "lags": 2}),
    ("lee_strazicich", {"n_breaks": 0, "lags": 1}),
    ("lee_strazicich", {"n_breaks": 1, "lag_search": "each"}),
    ("gsadf", {"lags": 2}),
    ("johansen", {"trend": "crt", "kind": "max_eigen", "lags": 1}),
    ("nyblom_harvey", {"scores": "raw"}),
    ("panic", {"factors": 1}),
    ("adf", {"solver": "qr"}),
]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        pytest.param(name, options, marks=[pytest.mark.exhaustive] * (name not in QUICK))
        for name, options in [*((name, {}) for name in FUNCTIONS), *OTHERS]
    ],
    ids=str,
)
def test_the_gradient_of_a_padded_kernel(name, options, x64):
    procedure = FUNCTIONS[name]._procedure
    test = procedure.bind(**procedure.example).having(**options)
    width, length = procedure.shape.width(3), jnp.int32(SIZE - 5)
    data, direction = (
        walks(SIZE, int(np.prod(width)), seed, order=order).reshape(SIZE, *width)
        for seed, order in ((0, 1), (1, 0))
    )
    slope = assert_derivative(lambda y: test.apply(y, length)["statistic"], data, [direction])
    assert (slope == 0) == (name in STEPWISE and not options)


def test_the_manual_lists_the_kernels_without_a_gradient():
    page = (Path(__file__).parents[1] / "docs/guides/inside-jax.md").read_text(encoding="utf-8")
    (sentence,) = re.findall(r"These have a gradient of zero[^.]*\.", page)
    assert sorted(re.findall(r"`(\w+)`", sentence)) == sorted(STEPWISE)


OURS = [
    kind
    for kind in (getattr(processes, name) for name in processes.__all__)
    if dataclasses.is_dataclass(kind) and not inspect.isabstract(kind)
]
INSIDE = {processes.RandomWalkPlusNoise: {"ratio": 0.1}}
"""The data move with the root of that ratio, which has no slope at zero."""


@pytest.mark.parametrize(
    "process",
    [
        processes.AR1(),
        processes.AR1(0.8, ar=0.3, ma=0.2, distance=2, garch=(0.1, 0.8), innovations="t"),
        *(
            pytest.param(kind(**INSIDE.get(kind, {})), marks=pytest.mark.exhaustive)
            for kind in OURS
        ),
    ],
    ids=lambda process: type(process).__name__,
)
def test_the_gradient_of_a_process_in_its_fields(process, x64):
    leaves, layout = jax.tree.flatten(process)
    free = np.array([isinstance(x, float) for x in leaves])

    def moved(values):
        own = iter(values)
        return layout.unflatten([next(own) if f else x for f, x in zip(free, leaves, strict=True)])

    def summary(values):
        return jnp.sum(jnp.sin(moved(values).sample(jax.random.key(0), 31) / 10))

    assert assert_derivative(summary, np.array(leaves, float)[free], np.eye(free.sum()))
