import os

import jax
import numpy as np
import pytest

from jaxroot.engine.precision import precision_scope

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def x64():
    """Kernels follow their input, so a test of float64 kernels opens the scope itself."""
    with precision_scope("float64"):
        yield


@pytest.fixture
def w():
    """A random walk whose ADF statistic is -1.66962."""
    return np.random.default_rng(0).normal(size=200).cumsum()


@pytest.fixture(autouse=True, scope="session")
def _share_compiled_code(tmp_path_factory, worker_id):
    """Files and workers compile many of the same programs. The cache lasts for this run only."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "compiled"
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)


@pytest.fixture(autouse=True, scope="module")
def _release_compiled_code():
    """One process compiles thousands of functions here, and each holds memory maps."""
    yield
    jax.clear_caches()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share compiled code on one worker: a file, or one test's whole contract."""
    for item in items:
        if not item.get_closest_marker("manual"):
            parameters = item.callspec.params if hasattr(item, "callspec") else {}
            subject = parameters["function"] if item.path.stem == "test_contract" else ""
            item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}{subject}"))
