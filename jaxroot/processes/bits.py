"""JAX's random words, sooner on a CPU."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, random

from jaxroot.kernels.blocks.branching import only_if
from jaxroot.platforms import by_platform

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_PARITY = np.uint32(0x1BD11BDA)


def _threefry(key: Array, count: int) -> Array:
    """The 20 rounds of Threefry-2x32 (Salmon, Moraes, Dror and Shaw 2011) on 0..count - 1."""
    first, second = random.key_data(key)
    schedule = (first, second, first ^ second ^ _PARITY)
    high, low = jnp.broadcast_to(first, count), second + jnp.arange(count, dtype=jnp.uint32)
    for group in range(1, 6):
        for turn in _ROTATIONS[(group - 1) % 2]:
            high += low
            low = (low << turn | low >> 32 - turn) ^ high
        high, low = high + schedule[group % 3], low + (schedule[(group + 1) % 3] + group)
    return high.astype(jnp.uint64) << 32 | low.astype(jnp.uint64)


def random_words(key: Array, count: int) -> Array:
    """``random.bits(key, (count,), uint64)``.

    On a CPU, JAX runs the rounds as a loop over whole arrays. Written out they stay in registers.
    """

    def by_jax() -> Array:
        return random.bits(key, (count,), jnp.uint64)

    def written_out() -> Array:
        # XLA would merge the rounds into a gather that uses the words, and do them one word at a
        # time. It cannot tell that this branch is always taken, and merges nothing across it.
        always = (random.key_data(key)[0] | 1) > 0
        return only_if(always, lambda _: _threefry(key, count), jnp.zeros(count, jnp.uint64))

    if str(random.key_impl(key)) != "threefry2x32" or not jax.threefry_partitionable.value:
        return by_jax()
    return by_platform(by_jax, cpu=written_out)
