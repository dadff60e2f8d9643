"""The bytes of a path, of standard input or of an open file, as a stream that can be rewound."""

import gzip
import io
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from jaxroot.reading.limits import check_bytes

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_GZIP = b"\x1f\x8b"
_BEST_RATIO = 1032  # of gzip
_CHUNK = 2**18


def short_name(source: Source) -> str:
    """Give the source a name for messages."""
    if source == "-":
        return "standard input"
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "input"


@contextmanager
def opened(source: Source) -> Iterator[IO[bytes]]:
    """Open the source, and unpack it on the way if it is gzipped."""
    with ExitStack() as stack:
        given = sys.stdin.buffer if source == "-" else source
        stream: Any = io.BytesIO()
        if isinstance(given, str | os.PathLike):
            given = stack.enter_context(Path(given).expanduser().open("rb"))
            stream = given if given.seekable() else stream
        if isinstance(given, io.TextIOBase) or not hasattr(given, "read"):
            kind = type(source).__name__
            raise TypeError(f"source must be a path, '-' or a file in binary mode, not {kind}")
        if stream is not given:
            stream.writelines(chunks(given))
        check_bytes(size := stream.seek(0, os.SEEK_END))
        if peek(stream, 2) == _GZIP:
            # The last bytes declare the unpacked size, unless the file was cut short.
            stream.seek(max(size - 4, 0))
            if (declared := int.from_bytes(stream.read(4), "little")) <= _BEST_RATIO * size:
                check_bytes(declared, "cut short or, once unpacked, ")
            stream.seek(0)
            stream = gzip.GzipFile(fileobj=stream, mode="rb")
        try:
            yield stream
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"damaged gzip file: {error}") from error


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first bytes, and leave the stream at its start."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield the rest of a stream in pieces, and stop as soon as it passes the limit."""
    size = 0
    while chunk := stream.read(_CHUNK):
        check_bytes(size := size + len(chunk))
        yield chunk
