"""``jaxroot info``: versions, devices, precision and the cache."""

import argparse
import collections
import os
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


def describe_cache() -> list[str]:
    """Where the cache is, what it holds, and how to change that."""
    from jaxroot.engine import disk

    folder = disk.folder()
    if folder is None:
        return [f"off; unset {disk.SETTING} to turn it on"]
    sizes = [status.st_size for status in disk.entries().values()]
    shared = os.path.exists(folder) and not disk.is_private(folder.stat())
    return [
        str(folder),
        "Not in use, because another user owns this folder or can write to it."
        if shared
        else f"It holds {sum(sizes) / 2**20:.1f} MB, and at most {disk.MOST_BYTES >> 20} MB.",
        f"To clear it, delete the *{disk.SUFFIX} files in that folder, at any time.",
        f"Set {disk.SETTING} to another folder to move it, or to 'off' to turn it off.",
    ]


def run(args: argparse.Namespace) -> int:
    """Run the command."""
    for name, value in describe_environment().items():
        print(f"{name:<11}{value}")
    print(f"{'cache':<11}" + f"\n{'':<11}".join(describe_cache()))
    return 0
