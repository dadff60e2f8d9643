import jax
import numpy as np
import pytest

from jaxroot.processes.bits import random_words


@pytest.mark.parametrize(
    ("generator", "partitionable"), [("threefry2x32", True), ("threefry2x32", False), ("rbg", True)]
)
def test_the_words_are_those_of_jax(generator, partitionable, x64):
    def both(key):
        return random_words(key, 37), jax.random.bits(key, (37,), "uint64")

    with jax.threefry_partitionable(partitionable):
        np.testing.assert_array_equal(*jax.jit(both)(jax.random.key(2**40 + 5, impl=generator)))
