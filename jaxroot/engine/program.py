"""Compile a job into a program that runs blocks of items on every device."""

import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jax.stages import Lowered

from jaxroot.engine.compiling import executable
from jaxroot.engine.identity import cache_key
from jaxroot.engine.in_place import Window
from jaxroot.engine.layout import Layout
from jaxroot.engine.settings import own_settings
from jaxroot.platforms import tracing_for

Tree = Any
Shapes = tuple[tuple[tuple[int, ...], np.dtype[Any]], ...]

_CACHED_PROGRAMS = 64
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

    @jax.jit
    def step(items: Tree, shared: Tree) -> Tree:
        if len(jax.tree.leaves(items)[0]) > 1:
            return jax.vmap(job.__call__, in_axes=(0, None))(items, shared)
        # Without the vmap there is less to trace, and slices do not become gathers.
        out = job(jax.tree.map(lambda x: x[0], items), shared)
        return jax.tree.map(lambda x: jnp.asarray(x)[None], out)

    def run(items: Tree, shared: Tree, steps: Array) -> Tree:
        def block(i: Array | int) -> Tree:
            def cut(x: Any) -> Array:
                return x.block(i) if isinstance(x, Window) else x[i]

            return step(jax.tree.map(cut, items, is_leaf=lambda x: isinstance(x, Window)), shared)

        def store(i: Array, out: Tree) -> Tree:
            return jax.tree.map(lambda whole, part: whole.at[i].set(part), out, block(i))

        capacity = len(jax.tree.leaves(items)[-1])
        if capacity == 1:  # a loop of unknown length would make an accelerator wait for the host
            return jax.tree.map(lambda x: x[None], block(0))
        shapes = jax.eval_shape(lambda: block(0))
        out = jax.tree.map(lambda s: jnp.zeros((capacity, *s.shape), s.dtype), shapes)
        return lax.fori_loop(jnp.int32(0), steps, store, out)

    return run


class Program:
    """A job compiled for one layout, one precision and one shape of item."""

    def __init__(
        self, job: Job, layout: Layout, dtype: np.dtype[Any], structure: Any, shapes: Shapes
    ) -> None:
        self.layout, self.dtype = layout, dtype
        mesh = Mesh(np.array(layout.devices), ("items",))
        split, whole = NamedSharding(mesh, _SPLIT), NamedSharding(mesh, _WHOLE)
        counts = (child.num_leaves for child in structure.children())
        self._shardings = [
            sharding
            for sharding, count in zip((split, whole, whole), counts, strict=True)
            for _ in range(count)
        ]

        def lower() -> Lowered:
            run = blockwise(job)
            if len(layout.devices) > 1:
                specs = (_SPLIT, _WHOLE, _WHOLE)
                run = jax.shard_map(
                    run, mesh=mesh, in_specs=specs, out_specs=_SPLIT, check_vma=False
                )
            # The arguments are flat, so that a saved program holds none of their classes.
            return jax.jit(
                lambda *leaves: run(*structure.unflatten(leaves)),
                in_shardings=self._shardings,
                out_shardings=whole if layout.spans_hosts else split,
            ).lower(*(jax.ShapeDtypeStruct(*shape) for shape in shapes))

        self._lower, self._subject = lower, (job, layout[1:], dtype, structure, shapes)
        self._lock = threading.Lock()
        self.executable: Any = None

    def build(self) -> None:
        """Load or compile it, once for all threads: on a GPU, two builds may round differently."""
        devices = self.layout.devices
        with self._lock:
            if self.executable is None:
                with own_settings(self.dtype), tracing_for(devices[0].platform):
                    key = cache_key(self._subject, devices)
                    self.executable = executable(self._lower, devices, self.layout.quick, key)

    def launch(self, arguments: tuple[Tree, Tree, Any]) -> Tree:
        """Start the program, under `own_settings`; its arrays fill in as the devices finish."""
        return self.executable(*map(self._place, jax.tree.leaves(arguments), self._shardings))

    def send(self, arguments: tuple[Tree, Tree, Any]) -> tuple[Tree, Tree, Any]:
        """Start copying the arguments to the devices of one host, ahead of their `launch`."""
        leaves, structure = jax.tree.flatten(arguments)
        return jax.tree.unflatten(structure, map(_put, leaves, self._shardings))

    def _place(self, x: Any, sharding: NamedSharding) -> Any:
        if self.layout.spans_hosts:  # every host has the data, and sends its own share
            return jax.make_array_from_callback(x.shape, sharding, np.asarray(x).__getitem__)
        return x if isinstance(x, np.ndarray) else _put(x, sharding)


def _put(x: Any, sharding: NamedSharding) -> Array:
    return x if getattr(x, "sharding", None) == sharding else jax.device_put(x, sharding)


_cached = functools.lru_cache(maxsize=_CACHED_PROGRAMS)(Program)
_looking_up = threading.Lock()


def compiled(job: Job, layout: Layout, dtype: np.dtype[Any], arguments: Tree) -> Program:
    """The program for arguments of this shape: a recent one, a saved one or a new one."""
    leaves, structure = jax.tree.flatten(arguments)
    with _looking_up:
        program = _cached(job, layout, dtype, structure, tuple((x.shape, x.dtype) for x in leaves))
    program.build()
    return program
