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


def _is_stream(path: Path) -> bool:
    special = path.exists() and not (path.is_file() or path.is_dir())
    return special or path.absolute().parent in _FOLDERS_OF_STREAMS


def check_writable(path: FilePath) -> None:
    """Raise the error that `replacing` can foresee. A name that ends in a slash is a folder's."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {path!r}.")
    given = Path(path).expanduser()
    target = Path(os.path.realpath(given))
    if _is_stream(given):
        return
    if target.is_dir() or not os.path.basename(path):
        code = errno.EISDIR
    elif not target.parent.is_dir():
        code = errno.ENOENT
    elif not all(os.access(each, os.W_OK) for each in (target.parent, target) if each.exists()):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), os.fspath(path))


@contextmanager
def replacing(path: FilePath, *, locked: bool = False) -> Iterator[IO[bytes]]:
    """Open a draft beside ``path``, which takes its place if the block ends well.

    A link stays a link, and the file keeps its permissions. A pipe or a device is written
    directly. A writer that has ``locked`` the file always uses one draft, so that a run that was
    killed leaves nothing behind once it is resumed.
    """
    check_writable(path)
    if _is_stream(given := Path(path).expanduser()):
        with given.open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(given))
    draft = target.with_name(f"{target.name if locked else uuid.uuid4().hex}.partial")
    try:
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
