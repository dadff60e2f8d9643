"""One run at a time on a checkpoint. The system drops the lock of a process that dies."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import jax

from jaxroot.report.files import FilePath


@contextmanager
def exclusive(checkpoint: FilePath | None) -> Iterator[None]:
    """Hold a lock beside the checkpoint. Of several hosts, only the first does."""
    if checkpoint is None or jax.process_index() > 0:
        yield
        return
    from filelock import FileLock, Timeout

    path = Path(f"{os.path.realpath(Path(checkpoint).expanduser())}.lock")
    lock = FileLock(path, timeout=0)
    # Where nothing can be written, the first save says so, and a finished study still opens.
    with suppress(OSError, NotImplementedError):
        try:
            if path.parent.is_dir():
                lock.acquire()
        except Timeout:
            raise ValueError(
                f"The checkpoint {checkpoint} is in use by another run; "
                "wait until that ends, or give another path."
            ) from None
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows keeps a file that is open
                path.unlink()
        lock.release()
