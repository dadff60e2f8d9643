"""The bytes of a path, of standard input or of an open file, unpacked and within the limit."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TypeAlias

from jaxroot.limits import LIMITS, check_limit

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_GZIP = b"\x1f\x8b"
_BEST_RATIO = 1032  # of gzip
_CHUNK = 2**26


def short_name(source: Source) -> str:
    """Give the source a name for messages."""
    if source == "-":
        return "standard input"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "input"


def content_of(source: Source) -> bytes:
    """Read the source, and unpack it if it is gzipped."""
    given = sys.stdin.buffer if source == "-" else source
    if isinstance(given, str | os.PathLike):
        with Path(given).expanduser().open("rb") as file:
            check_limit("bytes", os.fstat(file.fileno()).st_size)
            return content_of(file)
    if isinstance(given, io.TextIOBase) or not hasattr(given, "read"):
        kind = type(source).__name__
        raise TypeError(f"source must be a path, '-' or a file in binary mode, not {kind}")
    if not (content := b"".join(chunks(given))).startswith(_GZIP):
        return content
    # The last bytes declare the unpacked size, unless the file was cut short or is far larger.
    if (declared := int.from_bytes(content[-4:], "little")) <= _BEST_RATIO * len(content):
        check_limit("bytes", declared, "cut short, or its unpacked size")
    try:
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content))
        check_limit("bytes", unpacked.seek(LIMITS["bytes"].most + 1))
        return gzip.decompress(content)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise ValueError(f"damaged gzip file: {error}") from error


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the rest of a stream in pieces, and stop as soon as it passes the limit."""
    size = 0
    while chunk := stream.read(_CHUNK):
        check_limit("bytes", size := size + len(chunk))
        yield chunk
