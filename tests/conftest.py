import gc
import os
from pathlib import Path

import jax
import numpy as np
import pytest

from jaxroot.engine import compile_effort
from jaxroot.engine.precision import precision_scope

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def x64():
    """Kernels follow their input, so a test of float64 kernels opens the scope itself."""
    with precision_scope("float64"):
        yield


@pytest.fixture
def cpu():
    """For a test of the CPU's own ways, or one in which it stands in for another device."""
    with jax.default_device(device := jax.devices("cpu")[0]):
        yield device


@pytest.fixture
def w():
    """A random walk whose ADF statistic is -1.66962."""
    return np.random.default_rng(0).normal(size=200).cumsum()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """A cache folder for one test, which does not exist yet."""
    monkeypatch.setenv("JAXROOT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def _no_earlier_work():
    """Which program runs, and so a last digit, must not depend on the tests that came before."""
    compile_effort._points_done.clear()


@pytest.fixture(autouse=True, scope="module")
def _release_compiled_code():
    """One process compiles thousands of functions here, and each holds memory maps."""
    yield
    maps = Path("/proc/self/maps")
    if not maps.exists() or maps.read_bytes().count(b"\n") > 25_000:  # Linux allows 65,530
        jax.clear_caches()


def pytest_collection_finish():
    """Tracing makes millions of small objects, which the collector would keep going over."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share compiled code on one worker: a file, or one test's whole contract."""
    for item in items:
        if not item.get_closest_marker("manual"):
            parameters = item.callspec.params if hasattr(item, "callspec") else {}
            subject = parameters["function"] if item.path.stem == "test_contract" else ""
            item.add_marker(pytest.mark.xdist_group(f"{item.path.stem}{subject}"))
