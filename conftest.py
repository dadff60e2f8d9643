"""What the tests and the examples in docstrings share. Workers and child processes inherit it."""

import os
import tempfile

import jaxlib.version
import pytest

# JAX reads these as it is imported, which is before any hook runs.
ON_CPU = os.environ.setdefault("JAX_PLATFORMS", "cpu") == "cpu"
os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def _quick_compiling():
    """Most programs run once here, so they go unoptimised. The engine sets its own level."""
    flags = ["backend_optimization_level=0", "cpu_parallel_codegen_split_count=1"]
    if tuple(map(int, jaxlib.version.__version__.split(".")[:2])) < (0, 11):
        flags.append("cpu_use_fusion_emitters=false")  # an unknown flag ends the process
    return " ".join([*(f"--xla_{flag}" for flag in flags), os.environ.get("XLA_FLAGS", "")])


def pytest_configure(config):
    """A cache for this run only, and no spare threads to compete with the workers."""
    if hasattr(config, "workerinput"):
        return
    folder, environment = tempfile.TemporaryDirectory(prefix="jaxroot-"), pytest.MonkeyPatch()
    environment.setenv("XDG_CACHE_HOME", folder.name)
    for name in ("JAXROOT_CACHE", "JAX_COMPILATION_CACHE_DIR"):
        environment.delenv(name, raising=False)
    if ON_CPU:  # the level of optimisation would apply to a GPU's code too
        environment.setenv("XLA_FLAGS", _quick_compiling())
    environment.setenv("OPENBLAS_NUM_THREADS", "1")
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(environment.undo)
