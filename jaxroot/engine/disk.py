"""The cache folder: bytes by key, private, checked and bounded. A failure only costs time."""

import contextlib
import hashlib
import os
import stat
import tempfile
import warnings
from pathlib import Path

SETTING = "JAXROOT_CACHE"
"""The environment variable that names another folder, or turns the cache off."""
MOST_BYTES = 256 * 2**20

_LEAST_CHARGE = 2**16
"""A smaller file counts as this many bytes, which bounds the number of files too."""
_OFF = ("off", "0", "false", "no", "none")
SUFFIX = ".jaxroot"
"""Only files that end in this are ever deleted, since the user may name a folder in use."""
_distrusted: set[Path] = set()


def folder() -> Path | None:
    """Where the cache is, whether or not that exists; None if it is turned off."""
    chosen, home = os.environ.get(SETTING, ""), os.environ.get("XDG_CACHE_HOME", "")
    if chosen.lower() in _OFF:
        return None
    if chosen:
        return Path(os.path.expanduser(chosen))
    if os.path.isabs(home):
        return Path(home, "jaxroot")
    import platformdirs

    return platformdirs.user_cache_path("jaxroot")


def is_private(status: os.stat_result) -> bool:
    """Whether this user owns a file or a folder, and no other can write to it."""
    if not hasattr(os, "geteuid"):  # Windows guards the user's folders by other means
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _trusted_folder() -> Path | None:
    """The folder, made if need be. An entry is code, so nobody else may be able to plant one."""
    path = folder()
    if path is None:
        return None
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if is_private(path.stat()):
        return path
    _distrust(path, path)
    return None


def _distrust(home: Path, culprit: Path) -> None:
    if home not in _distrusted:
        _distrusted.add(home)
        warnings.warn(
            f"Another user owns or can write to {culprit}, so jaxroot does not load its cache "
            f"from there, and starts more slowly. Delete it, make it private (chmod 700), or set "
            f"{SETTING} to a folder of your own or to 'off'.",
            stacklevel=2,
        )


def _seal(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def read(key: str) -> bytes | None:
    """What was written under ``key``, unless it is absent or damaged."""
    with contextlib.suppress(OSError):
        if (home := _trusted_folder()) is None:
            return None
        path = home / (key + SUFFIX)
        with path.open("rb") as file:
            # Asking the open file leaves no moment at which another could take its place.
            if not is_private(os.fstat(file.fileno())):
                _distrust(home, path)
                return None
            seal, content = file.read(hashlib.sha256().digest_size), file.read()
        if seal == _seal(key, content):
            with contextlib.suppress(OSError):
                path.touch()
            return content
    return None


def write(key: str, content: bytes) -> None:
    """Store an entry in one step, so that no reader meets half of it."""
    with contextlib.suppress(OSError):
        if (home := _trusted_folder()) is None:
            return
        descriptor, draft = tempfile.mkstemp(SUFFIX, "draft-", home)
        try:
            with open(descriptor, "wb") as file:
                file.write(_seal(key, content) + content)
            os.replace(draft, home / (key + SUFFIX))
        finally:
            Path(draft).unlink(missing_ok=True)
        prune(MOST_BYTES)


def entries() -> dict[Path, os.stat_result]:
    """The files of the cache."""
    home, found = folder(), {}
    with contextlib.suppress(OSError):
        for path in home.glob("*" + SUFFIX) if home else ():
            with contextlib.suppress(OSError):  # another process may have pruned it
                found[path] = path.stat()
    return {path: status for path, status in found.items() if stat.S_ISREG(status.st_mode)}


def prune(most_bytes: int) -> None:
    """Delete the entries that have gone unused longest, down to a total size."""
    for path, status in sorted(entries().items(), key=lambda entry: -entry[1].st_mtime_ns):
        most_bytes -= max(_LEAST_CHARGE, status.st_size)
        if most_bytes < 0:
            with contextlib.suppress(OSError):
                path.unlink()
