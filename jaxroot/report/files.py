"""Write a file so that a failure on the way leaves the old one whole."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

FilePath = str | os.PathLike[str]

_FOLDERS_OF_STREAMS = (Path("/dev"), Path("/dev/fd"))


@contextmanager
def replacing(path: FilePath, *, locked: bool = False) -> Iterator[IO[bytes]]:
    """Open a draft beside ``path``, which takes its place if the block ends well.

    A link stays a link, and the file keeps its permissions. A pipe or a device is written
    directly. A writer that has ``locked`` the file always uses one draft, so that a run that was
    killed leaves nothing behind once it is resumed.
    """
    given = Path(path).expanduser().absolute()
    if given.parent in _FOLDERS_OF_STREAMS or (given.exists() and not given.is_file()):
        with given.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(given))
    draft = target.with_name(f"{target.name if locked else uuid.uuid4().hex}.partial")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        with draft.open("wb") as file:
            with suppress(OSError):  # a new file, or a file system without permissions
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: FilePath, text: str) -> None:
    """Replace a file by lines of UTF-8."""
    lines = text.removesuffix("\n") + "\n"
    with replacing(path) as file:
        file.write(lines.replace("\n", os.linesep).encode())
