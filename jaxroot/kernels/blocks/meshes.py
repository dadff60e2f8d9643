"""What JAX's types ask of a computation on a mesh of devices. Off a mesh, these do nothing."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
from jax import Array
from jax.sharding import PartitionSpec, auto_axes, get_abstract_mesh, use_abstract_mesh

P = ParamSpec("P")
R = TypeVar("R")


def varying_with(value: R, *others: Any) -> R:
    """``value``, typed as differing between the shards of a ``shard_map`` wherever ``others`` do.

    The state of a loop must have that type from the start, and so must both arms of a branch.
    """
    if not get_abstract_mesh().manual_axes:
        return value
    arrays = [x for x in jax.tree.leaves(others) if isinstance(x, Array)]
    never = jnp.any(jnp.array([jnp.zeros_like(x, bool, ()) for x in arrays], bool))
    return jax.tree.map(lambda x: jnp.where(never, x, x), value)


def on_any_mesh(function: Callable[P, R]) -> Callable[P, R]:
    """Leave it to the compiler to place the steps of ``function`` on a mesh with explicit axes.

    JAX cannot type every step of a vmap there, such as looking up a sharded index in a table. The
    results are still sharded along the vmap's axis, as the arguments were.
    """

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> R:
        leaves, structure = jax.tree.flatten((args, kwargs))
        arrays = {i: x for i, x in enumerate(leaves) if isinstance(x, Array)}
        meshes = [get_abstract_mesh(), *(jax.typeof(x).sharding.mesh for x in arrays.values())]
        mesh = next((mesh for mesh in meshes if mesh.explicit_axes), None)
        if mesh is None:
            return function(*args, **kwargs)

        def call(arrays: dict[int, Array]) -> R:
            given = (arrays.get(i, x) for i, x in enumerate(leaves))
            args, kwargs = jax.tree.unflatten(structure, given)
            return function(*args, **kwargs)

        with use_abstract_mesh(mesh):
            return auto_axes(call, axes=mesh.explicit_axes, out_sharding=PartitionSpec())(arrays)

    return wrapped
