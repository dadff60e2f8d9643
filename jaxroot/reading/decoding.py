"""The bytes of a text file to characters: its encoding, and the bytes that break it."""

import codecs
import io
from typing import IO

from jaxroot.data.wording import Notes, count, option
from jaxroot.reading.source import chunks, peek

_HIGH_BYTES = bytes(range(0x80, 0x100))
# "surrogateescape" turns each byte that is not UTF-8 into a code point of its own.
_ESCAPED = _HIGH_BYTES.decode("ascii", "surrogateescape")
_AS_WINDOWS = str.maketrans(_ESCAPED, _HIGH_BYTES.decode("cp1252", "replace"))


def decode(stream: IO[bytes], encoding: str | None, notes: Notes) -> tuple[IO[str], int, str]:
    """Return the text, the number of its lines, and the characters whose decoding was a guess.

    Unless the caller or the file says otherwise it is UTF-8, and what is not is Windows-1252.
    """
    start = peek(stream, 1000)
    encoding = encoding or _wide_encoding(start)
    if not encoding and start.count(0) > len(start) / 50:
        raise ValueError(
            "holds zero bytes, so it is damaged or not a text, Excel, Parquet or Stata file"
        )
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    lines, clean = 0, not encoding
    for chunk in chunks(stream):
        lines += chunk.count(b"\n") or chunk.count(b"\r")
        clean = clean and b"\0" not in chunk and "\ufffd" not in decoder.decode(chunk)
    stream.seek(0)
    if clean and not decoder.decode(b"", final=True):
        return io.TextIOWrapper(stream, "utf-8-sig"), lines, ""
    try:
        text = stream.read().decode(
            encoding or "utf-8", "strict" if encoding else "surrogateescape"
        )
    except (LookupError, UnicodeError) as error:
        problem = "no known encoding" if isinstance(error, LookupError) else "not that of the file"
        raise ValueError(f"{encoding!r} is {problem}; name it with {option('encoding')}") from None
    if strays := "".join(char for char in _ESCAPED if char in text):
        number = count(sum(map(text.count, strays)), "stray byte")
        notes.append(f"read {number} outside UTF-8 as Windows-1252 ({option('encoding')} chooses)")
    # pandas would end a cell at a zero byte, and so shorten a number in silence.
    content = (text.translate(_AS_WINDOWS) if strays else text).replace("\0", "\ufffd").encode()
    return io.TextIOWrapper(io.BytesIO(content), "utf-8-sig"), lines, strays.translate(_AS_WINDOWS)


def _wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-32 by its mark, and UTF-16 also by the zero byte that goes with each digit."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        if start.startswith("\ufeff".encode(encoding)):
            return encoding
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4 > 4 * start[1 - offset :: 2].count(0):
            return encoding
    return None
