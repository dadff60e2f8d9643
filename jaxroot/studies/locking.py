"""One run at a time on a checkpoint. The system drops the lock of a process that dies."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import jax

_HELD = (errno.EAGAIN, errno.EACCES)


@contextmanager
def exclusive(checkpoint: str | os.PathLike[str] | None) -> Iterator[None]:
    """Hold a lock beside the checkpoint. Of several hosts, only the first does."""
    if checkpoint is None or jax.process_index() > 0:
        yield
        return
    path = Path(f"{os.fspath(checkpoint)}.lock")
    file = _acquire(path, checkpoint)
    try:
        yield
    finally:
        if file:
            with file, suppress(OSError):  # Windows keeps a file that is open
                path.unlink()


def _acquire(path: Path, checkpoint: object) -> IO[bytes] | None:
    while True:
        try:
            file = path.open("ab")
        except OSError:
            return None  # nothing can be written here, which the first save will say
        try:
            _lock(file)
        except OSError as error:
            if error.errno in _HELD:
                file.close()
                raise ValueError(
                    f"The checkpoint {checkpoint} is in use by another run; "
                    "wait until that ends, or give another path."
                ) from None
            return file  # this file system has no locks
        # A run that has just ended may have removed the file between the opening and the lock.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
