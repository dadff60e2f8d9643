"""The bytes of a path, of standard input or of an open file."""

import gzip
import io
import os
import sys
import zlib
from pathlib import Path
from typing import IO, TypeAlias

from jaxroot.reading.limits import check_bytes

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_GZIP = b"\x1f\x8b"
_CHUNK = 2**24


def describe(source: Source) -> str:
    """Give the source a short name for messages."""
    if source == "-":
        return "standard input"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "input"


def fetch(source: Source) -> bytes:
    """Return the content of the source, unpacked if it is gzipped."""
    if source == "-":
        content = _drain(sys.stdin.buffer)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            content = _drain(file)
    elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
        content = _drain(source)
    else:
        raise TypeError(
            f"source must be a path, '-' or a file opened in binary mode, "
            f"not {type(source).__name__}"
        )
    if not content.startswith(_GZIP):
        return content
    try:
        return _drain(gzip.GzipFile(fileobj=io.BytesIO(content)))
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"damaged gzip file: {error}") from error


def _drain(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    """Read a stream of unknown length, stopping as soon as it passes the limit."""
    content = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_bytes(content.tell() + len(chunk))
        content.write(chunk)
    return content.getvalue()
