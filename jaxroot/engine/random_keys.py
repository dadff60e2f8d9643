"""Random keys that depend on a seed and a replication's number, and on nothing else."""

import enum

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray


class Stream(enum.IntEnum):
    """The uses of one seed. Their draws are independent, so a study never meets its own null."""

    SIMULATION = 1
    BOOTSTRAP = 2
    STUDY = 3
    STUDY_NULL = 4


def root_key(seed: int, stream: Stream) -> NDArray[np.unsignedinteger]:
    """The bits of a key, as a plain array that can be sent to any device."""
    return np.random.SeedSequence([seed, stream]).generate_state(2)


def derive_key(root: Array, *numbers: Array | int) -> Array:
    """The key of a numbered replication (of a numbered replication, and so on) under ``root``."""
    key = jax.random.wrap_key_data(root, impl="threefry2x32")
    for number in numbers:
        key = jax.random.fold_in(key, number)
    return key
