"""What the tests and the examples in docstrings share: a cache that lasts for this run only."""

import tempfile

import pytest


def pytest_configure(config):
    """Workers and child processes inherit the folder, and so share their compiled programs."""
    if hasattr(config, "workerinput"):
        return
    folder, environment = tempfile.TemporaryDirectory(prefix="jaxroot-"), pytest.MonkeyPatch()
    environment.setenv("XDG_CACHE_HOME", folder.name)
    for name in ("JAXROOT_CACHE", "JAX_COMPILATION_CACHE_DIR"):
        environment.delenv(name, raising=False)
    config.add_cleanup(folder.cleanup)
    config.add_cleanup(environment.undo)
