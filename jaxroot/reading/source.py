"""The bytes of a path, of standard input or of an open file: unpacked, within limits, as text."""

import gzip
import io
import os
import re
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TypeAlias

from charset_normalizer import from_bytes

from jaxroot.data.messages import Notes, option
from jaxroot.limits import LIMITS, check_limit

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_GZIP = b"\x1f\x8b"
_BEST_RATIO = 1032  # of gzip
_CHUNK = 2**26
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # in order of preference
# Nearly any bytes are Windows-1252, but no Western text has such runs, or such signs in a word.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[ÂÃƒ‡‰ŠŒŽŸ£¥][^\x00-\x7f\xa0]|[a-z][£¥¡¿¹³¼¾¯”\u201aŠŽ][^\W\d_]"
)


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


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text, which is in Unicode or Windows-1252 unless the caller names its encoding."""
    remedy = f"name its encoding with {option('encoding')}"
    if encoding:
        try:
            text = content.decode(encoding)
        except (LookupError, UnicodeError) as error:
            cause = "no known encoding" if isinstance(error, LookupError) else "not the file's"
            raise ValueError(f"{encoding!r} is {cause}; {remedy}") from None
    else:
        # The library's ranking is for prose, and misjudges names such as "µg/m³" in UTF-8.
        fits = from_bytes(content, cp_isolation=_ENCODINGS, threshold=100)
        best = min(fits, key=lambda fit: _ENCODINGS.index(fit.encoding), default=None)
        if best is None or (best.encoding == "cp1252" and _GARBLED.search(str(best))):
            raise ValueError(f"neither a known format nor Unicode or Western text; {remedy}")
        if best.encoding == "cp1252":
            notes.append(f"read the text as Windows-1252 ({option('encoding')} chooses)")
        text = str(best)
    if "\0" in text:  # where pandas would end a cell, and so shorten a number in silence
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"row {row} holds a zero byte; unless damaged or not a text, {remedy}")
    return text.removeprefix("\ufeff")
