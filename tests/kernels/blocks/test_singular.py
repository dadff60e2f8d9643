import jax
import numpy as np
import pytest

from jaxroot.kernels.blocks.singular import right_singular
from tests.support import quick_jit


@pytest.mark.parametrize("shape", [(1, 2), (2, 2), (3, 4), (4, 4), (8, 8), (15, 16)])
def test_jacobi_rotations_agree_with_lapack(shape, x64):
    rng = np.random.default_rng(0)
    matrices = rng.normal(size=(200, *shape)) * 10 ** rng.uniform(-2, 2, (200, 1, shape[1]))
    squares, vectors = quick_jit(jax.vmap(right_singular))(matrices)
    _, values, expected = np.linalg.svd(matrices, full_matrices=False)
    np.testing.assert_allclose(squares, values**2, 1e-8)
    np.testing.assert_allclose(np.abs(vectors), np.abs(expected), atol=1e-9)
