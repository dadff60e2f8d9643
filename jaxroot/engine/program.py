"""Compile a job into a program that runs blocks of items on every device."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxroot.engine.layout import Layout
from jaxroot.engine.precision import precision_scope

Tree = Any

_CACHED_PROGRAMS = 64
_CPU_OPTIONS: dict[str, Any] = {
    # The classic emitters compile these many small operations in half the time, and run no slower.
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_prefer_vector_width": 512,
    # Each core has a call of its own, so splitting one operation among them only costs time.
    "xla_cpu_multi_thread_eigen": False,
}
_SPLIT, _WHOLE = PartitionSpec(None, "items"), PartitionSpec()


class Job(NamedTuple):
    """``function(*static, item, shared)``. Equal jobs share their compiled code."""

    function: Callable[..., Tree]
    static: tuple[Any, ...] = ()

    def __call__(self, item: Tree, shared: Tree) -> Tree:
        return self.function(*self.static, item, shared)


def blockwise(job: Job) -> Callable[[Tree, Tree, Array], Tree]:
    """Apply ``job`` to the first ``steps`` blocks of items stacked as (blocks, block, ...).

    The number of steps is traced, so one program serves a batch of any size.
    """
    step = jax.jit(jax.vmap(job.__call__, in_axes=(0, None)))

    def run(items: Tree, shared: Tree, steps: Array) -> Tree:
        def block(i: Array | int) -> Tree:
            return step(jax.tree.map(lambda x: x[i], items), shared)

        def store(i: Array, out: Tree) -> Tree:
            return jax.tree.map(lambda whole, part: whole.at[i].set(part), out, block(i))

        capacity = len(jax.tree.leaves(items)[0])
        shapes = jax.eval_shape(lambda: block(0))
        out = jax.tree.map(lambda s: jnp.zeros((capacity, *s.shape), s.dtype), shapes)
        return lax.fori_loop(jnp.int32(0), steps, store, out)

    return run


@functools.cache
def cpu_options() -> dict[str, Any]:
    """The tuning options, unless this version of XLA has dropped one of them."""
    try:
        jax.jit(lambda x: x).lower(np.float32(0)).compile(_CPU_OPTIONS)
    except jax.errors.JaxRuntimeError:
        return {}
    return _CPU_OPTIONS


class Program:
    """A job compiled for one layout, one precision and one shape of item."""

    def __init__(self, job: Job, layout: Layout, dtype: np.dtype[Any], signature: Tree) -> None:
        self.layout, self.dtype = layout, dtype
        mesh = Mesh(np.array(layout.devices), ("items",))
        split, whole = NamedSharding(mesh, _SPLIT), NamedSharding(mesh, _WHOLE)
        self._shardings = (split, whole, whole)
        run = blockwise(job)
        if len(layout.devices) > 1:
            specs = (_SPLIT, _WHOLE, _WHOLE)
            run = jax.shard_map(run, mesh=mesh, in_specs=specs, out_specs=_SPLIT, check_vma=False)
        gathered = whole if layout.spans_hosts else split
        options = cpu_options() if layout.devices[0].platform == "cpu" else {}
        with precision_scope(dtype):
            jitted = jax.jit(run, in_shardings=self._shardings, out_shardings=gathered)
            self._compiled = jitted.lower(*signature).compile(options)

    def launch(self, arguments: tuple[Tree, Tree, Any]) -> Tree:
        """Start the program; the arrays that it returns fill in as the devices finish."""
        with precision_scope(self.dtype):
            return self._compiled(*map(self._place, arguments, self._shardings))

    def _place(self, tree: Tree, sharding: NamedSharding) -> Tree:
        def place(x: Any) -> Any:
            if self.layout.spans_hosts:  # every host has the data, and sends its own share
                return jax.make_array_from_callback(x.shape, sharding, np.asarray(x).__getitem__)
            return jax.device_put(x, sharding) if isinstance(x, Array) else x

        return jax.tree.map(place, tree)


@functools.lru_cache(maxsize=_CACHED_PROGRAMS)
def _cached(
    job: Job, layout: Layout, dtype: np.dtype[Any], structure: Any, shapes: tuple[Any, ...]
) -> Program:
    return Program(job, layout, dtype, structure.unflatten(shapes))


def compiled(job: Job, layout: Layout, dtype: np.dtype[Any], arguments: Tree) -> Program:
    """The program for arguments of this shape, compiled now or recently."""
    leaves, structure = jax.tree.flatten(arguments)
    shapes = tuple(jax.ShapeDtypeStruct(x.shape, x.dtype) for x in leaves)
    return _cached(job, layout, dtype, structure, shapes)
