"""``jaxroot info``: versions, devices and precision."""

import argparse
import collections
import platform
from importlib import metadata


def describe_environment() -> dict[str, str]:
    """What a bug report or a benchmark should state."""
    import jax

    import jaxroot
    from jaxroot.engine.layout import usable_cores
    from jaxroot.engine.precision import resolve_dtype

    libraries = {
        name: metadata.version(name) for name in ("jax", "jaxlib", "numpy", "pandas", "scipy")
    }
    kinds = collections.Counter(device.device_kind for device in jax.devices())
    return {
        "jaxroot": jaxroot.__version__,
        "Python": platform.python_version(),
        **libraries,
        "devices": ", ".join(f"{count} x {kind}" for kind, count in kinds.items()),
        "hosts": str(jax.process_count()),
        "CPU cores": str(usable_cores()),
        "precision": resolve_dtype(None).name,
    }


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    for name, value in describe_environment().items():
        print(f"{name:<11}{value}")
    return 0
