"""Keep compiled code between runs of the command. The library itself never sets this."""

import contextlib
import warnings
from pathlib import Path

import jax
import platformdirs

_MOST_BYTES = 256 * 2**20


def prune(folder: Path, most_bytes: int) -> None:
    """Delete the oldest files beyond a total size."""
    entries = sorted(((p.stat(), p) for p in folder.iterdir()), key=lambda e: -e[0].st_mtime)
    for stat, path in entries:
        most_bytes -= stat.st_size
        if most_bytes < 0:
            path.unlink()


def use_compile_cache() -> None:
    """In the user's own cache folder, unless they have told JAX otherwise or it is not writable."""
    if jax.config.values["jax_compilation_cache_dir"] is not None:
        return
    with contextlib.suppress(OSError):
        # Whoever can write to this folder can run code as the user, so it is theirs alone.
        folder = platformdirs.user_cache_path("jaxroot") / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        prune(folder, _MOST_BYTES)
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
        warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
