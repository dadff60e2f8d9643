"""Small things that many tests need."""

import json
import re
from pathlib import Path

import jax
import numpy as np
import pytest
from jax import export
from jax.sharding import AxisType, PartitionSpec

import jaxroot
from jaxroot.engine.compiling import cpu_options

FIGURES = Path(__file__).parent / "figures"


def figures(name):
    """Values from an independent implementation."""
    return json.loads((FIGURES / f"{name}.json").read_text(encoding="utf-8"))


def applied(*functions):
    """The reference cases of some applied methods. Only the first is among the quick tests."""
    cases = [case for case in figures("applied")["cases"] if case["function"] in functions]
    return [
        pytest.param(case, marks=[pytest.mark.exhaustive] * (i > 0), id=f"{case['function']}{i}")
        for i, case in enumerate(cases)
    ]


def assert_reference(found, case):
    """All the figures of a reference case that ``found`` has, and at least one."""
    shared = case["output"].keys() & found.keys()
    assert shared
    for name in shared:
        np.testing.assert_allclose(found[name], case["output"][name], rtol=1e-8, err_msg=name)


def log_macro():
    """The US series with their levels in logarithms, and a pulse."""
    macro = jaxroot.datasets.load("macro")
    levels = ["realgdp", "realcons", "realinv", "realdpi", "cpi", "m1"]
    return macro.assign(**np.log(macro[levels]), pulse=1.0 * (macro.index == "1980-04-01"))


def walks(length, count, seed=0, order=1):
    """Gaussian series in columns, integrated ``order`` times."""
    series = np.random.default_rng(seed).normal(size=(length, count))
    for _ in range(order):
        series = series.cumsum(axis=0)
    return series


def drawn(law, *parameters, length=60, count=4000):
    """Independent draws from one of NumPy's laws, a series in each column."""
    return getattr(np.random.default_rng(0), law)(*parameters, size=(length, count)).astype(float)


def quick_jit(function):
    """``jax.jit`` with the engine's options for a small job."""
    return jax.jit(function, compiler_options=cpu_options(quick=True))


def assert_rate(rate, expected, reps, errors=4.0, other_reps=np.inf):
    """A simulated rate lies within some Monte Carlo standard errors of what is expected.

    ``other_reps`` is the number of draws behind the expected rate or the critical value.
    """
    error = np.sqrt(expected * (1 - expected) * (1 / reps + 1 / other_reps))
    gap = np.max(np.abs(np.asarray(rate) - expected) / error)
    assert gap <= errors, f"{rate} is {gap:.1f} standard errors from {expected}"


def assert_size(rejected, most):
    """True nulls are rejected at a rate of at most ``most``, to within two standard errors."""
    rate, count = np.mean(rejected), np.size(rejected)
    assert rate <= most + 2 * np.sqrt(most * (1 - most) / count), f"{rate} is above {most}"


def assert_agree(result, frame, peer, order="lags"):
    """``peer`` gives the statistic and the order of one series, and so does the result."""
    statistics, orders = np.transpose([peer(frame[name].dropna().to_numpy()) for name in frame])
    np.testing.assert_array_equal(getattr(result, order), orders)
    np.testing.assert_allclose(result.statistic, statistics, rtol=1e-8, atol=1e-8)


def assert_portable(jitted, *arguments):
    """A float32 program lowers for every accelerator, with nothing that they do badly."""
    text = export.export(jitted, platforms=["cuda", "rocm", "tpu"])(*arguments).mlir_module()
    code = [line for line in text.splitlines() if not line.startswith("#loc")]
    # Only the types of values count: attributes such as axis numbers are always 64-bit.
    # And JAX numbers its random draws with unsigned 64-bit counters, which it splits at once.
    counter = re.compile(
        r"\.(constant|iota|broadcast_in_dim|multiply|add|shift_right_logical|convert)\b"
    )
    for line in code:
        types = line.rpartition(" : ")[2] if "stablehlo." in line and line[-2:] != "({" else ""
        assert not re.search(r"[<x][fi]64>", types), line
        assert "ui64>" not in types or counter.search(line), line
    assert not [line for line in code if re.search(r"custom_call @\w*callback", line)]
    products = [line for line in code if re.search(r"stablehlo.(dot|convolution)", line)]
    assert all("HIGHEST" in line for line in products)


def explicit_mesh():
    return jax.make_mesh((jax.device_count(),), ("items",), axis_types=(AxisType.Explicit,))


def assert_traces_on_a_mesh(function, *batches):
    """A function of one item passes the checks of ``shard_map`` when its batches are split."""
    mesh, split = explicit_mesh(), PartitionSpec("items")
    sharded = jax.shard_map(jax.vmap(function), mesh=mesh, in_specs=split, out_specs=split)
    placed = jax.device_put(batches, jax.NamedSharding(mesh, split))
    for output in jax.tree.leaves(jax.eval_shape(sharded, *placed)):
        assert len(output) == len(batches[0])
