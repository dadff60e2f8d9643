"""The forms that a GPU or TPU gets, run on the CPU against the CPU's own."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import export

from bench.catalogue import every_test
from jaxroot import kernels
from jaxroot.engine.compiling import cpu_options
from jaxroot.kernels.blocks.bandwidth import long_run_variance
from jaxroot.kernels.blocks.design import Design
from jaxroot.kernels.blocks.moving import moving_average
from jaxroot.kernels.blocks.series import padded
from jaxroot.kernels.blocks.sums import lag_products, running_sum
from jaxroot.kernels.blocks.triangular import cholesky, factor_rows, solve_lower
from jaxroot.kernels.panel.factors import _eigen
from jaxroot.kernels.panel.system import System
from jaxroot.platforms import tracing_for
from tests.support import walks

pytestmark = pytest.mark.usefixtures("x64")

SIZE = 48
TIME = np.arange(SIZE, dtype=float)
WALKS = walks(SIZE, 4).T
HARD = np.stack([0 * TIME, 0 * TIME + 3, TIME, 0.5**TIME, TIME % 2, TIME == 9, WALKS[0].round()])
SPOILED = np.stack([np.where(TIME == 5, bad, WALKS[0]) for bad in (np.nan, np.inf)])


def on(platform, function, *batches):
    with tracing_for(platform):
        return jax.jit(jax.vmap(function), compiler_options=cpu_options(quick=True))(*batches)


def assert_as_on_a_cpu(platform, function, *batches):
    same = partial(np.testing.assert_allclose, rtol=1e-9, atol=1e-10)
    jax.tree.map(same, on(platform, function, *batches), on("cpu", function, *batches))


def test_sums_and_filters():
    def all_of_them(x):
        design = Design(padded(x, 40), [jnp.cos(x)])
        return (
            running_sum(x),
            lag_products(x[None], x, 7),
            moving_average(x[:3], x),
            design.gram(5, 5),
        )

    assert_as_on_a_cpu("gpu", all_of_them, np.vstack([WALKS, HARD]))


def test_shifts_without_gathers():
    def both(x, width):
        units, lags = x.reshape(2, -1), jnp.stack([width % 4, 3])
        return long_run_variance(padded(x), width), System.of(
            units, lags, 3, 3 * len(units), False, "c"
        ).lagged

    assert_as_on_a_cpu("tpu", both, WALKS, np.array([0, 1, 30, SIZE - 1], np.int32))


def test_factors_step_over_the_same_columns():
    columns = np.random.default_rng(0).normal(size=(5, 4, 9))
    columns[1, 2], columns[2, 1], columns[3, 0, 0] = columns[1, 0], 0, np.nan
    floors = np.full((5, 4), 1e-9)
    floors[4, 1] = np.inf

    def factors(gram, floors):
        lower = cholesky(gram, floors)
        in_use = jnp.where(floors[:, None] < np.inf, lower, 0)
        return in_use, solve_lower(lower, gram[0]), factor_rows(gram, 0, floors)

    assert_as_on_a_cpu("gpu", factors, columns @ columns.swapaxes(1, 2), floors)
    skipped = np.diagonal(on("gpu", factors, columns @ columns.swapaxes(1, 2), floors)[0], 0, 1, 2)
    assert np.argwhere(skipped == 0).tolist() == [[1, 2], [2, 1], [4, 1]]


def test_only_a_cpu_takes_the_eigenvalues_of_one_matrix_at_a_time():
    matrices = WALKS.reshape(4, 3, -1) @ WALKS.reshape(4, 3, -1).swapaxes(1, 2)
    assert_as_on_a_cpu("gpu", lambda matrix: _eigen(matrix)[0], matrices)
    exported = partial(export.export, jax.jit(jax.vmap(_eigen)))
    for platform in ("cpu", "cuda"):
        text = exported(platforms=[platform])(matrices).mlir_module()
        assert ("stablehlo.while" in text) == (platform == "cpu")


def test_a_users_jit_gets_its_platforms_form_and_a_tpu_refuses_float64():
    def lowered(platform, dtype):
        exported = export.export(jax.jit(partial(kernels.kpss, bandwidth=3)), platforms=[platform])
        return exported(np.zeros(SIZE, dtype)).mlir_module()

    assert "dot_general" in lowered("cpu", "float64")
    assert "dot_general" not in lowered("cuda", "float64")
    assert "gather" not in lowered("tpu", "float32")
    with pytest.raises(ValueError, match="A TPU has no float64"):
        lowered("tpu", "float64")


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "platform"),
    [
        *((name, "gpu") for name in ("adf", "dfgls", "zivot_andrews", "gini", "ng_perron", "kss")),
        *((name, "gpu") for name in ("double_root", "robust_unit_root", "dfgls_sur", "llc")),
        *((name, "tpu") for name in ("rank_kpss", "dfgls_sur")),
    ],
)
def test_whole_kernels_agree_on_degenerate_series_too(name, platform, monkeypatch):
    monkeypatch.setattr("jaxroot.kernels.blocks.tracing.computable", lambda x: x)
    procedure, items = every_test()[name]._procedure, np.vstack([WALKS, HARD, SPOILED])
    if procedure.shape.ndim == 2:
        items = np.dstack([items, *walks(SIZE, 2 * len(items), 1).T.reshape(2, -1, SIZE)])
    found, expected = (on(where, procedure.kernel, items) for where in (platform, "cpu"))
    assert np.isfinite(expected.statistic[: len(WALKS)]).all()
    np.testing.assert_allclose(found.statistic, expected.statistic, rtol=1e-8)
    if "lags" in found._fields:
        answered = np.isfinite(expected.statistic)
        np.testing.assert_array_equal(found.lags[answered], expected.lags[answered])
