"""From a traced function to an executable: quickly or well, and once for all processes."""

import collections
import contextlib
import functools
import pickle
from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable
from jax.stages import Compiled, Lowered

from jaxroot.engine import disk
from jaxroot.engine.layout import Device, is_accelerator
from jaxroot.engine.workers import interruptible
from jaxroot.platforms import fusing_sums

_CLASSIC, _SPLITTING = "xla_cpu_use_fusion_emitters", "cpu-parallel-task-assigner"
_TUNED: dict[str, Any] = {
    # The classic emitters compile these many small operations in half the time, and run no slower.
    _CLASSIC: False,
    # These three halve the time again: the loops are too short to gain from more than vectorising.
    "xla_backend_optimization_level": 1,
    "xla_llvm_disable_expensive_passes": True,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_prefer_vector_width": 512,
    # Each core has a call of its own, so splitting one operation among them only costs time.
    "xla_cpu_multi_thread_eigen": False,
    "xla_disable_hlo_passes": _SPLITTING,
    # Nor need operations run side by side, for which each would get memory of its own.
    "xla_cpu_enable_concurrency_optimized_scheduler": False,
}
_QUICK = {"xla_backend_optimization_level": 0}
_FUSED_SUMS = {
    # The classic emitters vectorise a sum together with its terms, unless a library takes it or it
    # is cut into a tree. The last pass would remove the barriers of `stored` too early.
    "xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT",
    "xla_disable_hlo_passes": f"{_SPLITTING},tree_reduction_rewriter,cse_barrier_expander",
}


def _accepted(options: dict[str, Any]) -> bool:
    try:
        jax.jit(lambda x: x).lower(np.float32(0)).compile(options)
    except jax.errors.JaxRuntimeError:
        return False
    return True


def _available(wanted: dict[str, Any]) -> dict[str, Any]:
    if _accepted(wanted):
        return wanted
    return {name: value for name, value in wanted.items() if _accepted({name: value})}


@functools.cache
def cpu_options(quick: bool = False) -> dict[str, Any]:
    """Those of our options that this version of XLA has. ``quick`` leaves the code unoptimised."""
    options = _available(_TUNED | _QUICK if quick else _TUNED)
    return options if quick or _CLASSIC not in options else options | _available(_FUSED_SUMS)


@functools.cache
def _jax_cache_hits() -> collections.Counter[str]:
    """A running count of the programs that JAX takes from its own cache, if the user has one."""
    hits: collections.Counter[str] = collections.Counter()

    def listen(event: str, **details: str | int) -> None:
        if event.endswith("cache_hits"):
            hits[event] += 1

    jax.monitoring.register_event_listener(listen)
    return hits


def _load(key: str, devices: tuple[Device, ...]) -> Compiled | None:
    if (content := disk.read(key)) is None:
        return None
    if b"lapack_" in content:  # JAX finds these routines only when it lowers a call for a CPU
        traced = jax.jit(jax.lax.linalg.cholesky).trace(np.eye(2, dtype=np.float32))
        traced.lower(lowering_platforms=("cpu",))
    with contextlib.suppress(Exception):  # whatever went wrong, compiling again mends it
        code, inputs, outputs = pickle.loads(content)
        return serialize_executable.deserialize_and_load(
            code, inputs, outputs, devices[0].client, devices
        )
    return None


def _save(key: str, executable: Compiled) -> None:
    """This must come before the first run, after which a program that sorts cannot be saved."""
    try:
        content = pickle.dumps(serialize_executable.serialize(executable))
    except Exception:  # not every backend can save every program
        return
    disk.write(key, content)


def executable(
    lower: Callable[[], Lowered], devices: tuple[Device, ...], quick: bool, key: str | None
) -> Compiled:
    """Load what was saved under ``key``, which skips tracing too; or else compile and save it."""
    if key is not None and (saved := _load(key, devices)) is not None:
        return saved
    hits = _jax_cache_hits()
    before = hits.total()
    options = {} if is_accelerator(devices[0]) else cpu_options(quick)
    with fusing_sums(_CLASSIC in options and not quick):
        lowered = lower()
    fresh = interruptible(functools.partial(lowered.compile, options))
    # What came from JAX's own cache would be saved without its machine code, and fail when run.
    if key is not None and hits.total() == before:
        _save(key, fresh)
    return fresh
