"""The bytes of a text file to lines: its encoding, and the bytes that break it."""

import codecs
import io
from collections.abc import Iterator
from typing import NamedTuple

from jaxroot.data.wording import Notes, count, option

# The UTF-32 marks come first, as the little-endian one starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_HIGH_BYTES = bytes(range(0x80, 0x100))
_WINDOWS_CHARACTERS = _HIGH_BYTES.decode("cp1252", "replace")
# "surrogateescape" turns each byte that is not UTF-8 into a code point of its own.
_UNESCAPE = str.maketrans(_HIGH_BYTES.decode("ascii", "surrogateescape"), _WINDOWS_CHARACTERS)


class Text(NamedTuple):
    """A decoded file."""

    lines: Iterator[str]
    guessed: str = ""
    """The characters that stand for bytes which are not UTF-8, if no encoding was named."""


def decode(content: bytes, encoding: str | None, notes: Notes) -> Text:
    """Decode as the caller or the file says; else as UTF-8, and what is not as Windows-1252."""
    if encoding := encoding or _wide_encoding(content):
        return Text(_lines(content, encoding))
    if content.isascii():
        return Text(_lines(content, "utf-8"))
    valid = content.decode("utf-8", "ignore")
    stray = len(content) - len(valid.encode())
    if not stray:
        return Text(_lines(content, "utf-8"))
    beyond_ascii = len(valid) - len(valid.encode("ascii", "ignore"))
    if stray < beyond_ascii or content.startswith(codecs.BOM_UTF8):
        notes.append(f"read {count(stray, 'stray byte')} in UTF-8 text as Windows-1252")
        escaped = content.decode("utf-8", "surrogateescape")
        guessed = "".join(chr(to) for code, to in _UNESCAPE.items() if chr(code) in escaped)
        lines = _lines(content, "utf-8", "surrogateescape")
        return Text((line.translate(_UNESCAPE) for line in lines), guessed)
    notes.append(
        f"not UTF-8, so read as Windows-1252; if names look wrong, set {option('encoding')}"
    )
    return Text(_lines(content, "cp1252"), _WINDOWS_CHARACTERS)


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit.
    start = content[:1000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4 > 4 * start[1 - offset :: 2].count(0):
            return encoding
    return None


def _lines(content: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """Yield decoded lines, whatever their line ends, without a byte-order mark."""
    try:
        stream = io.TextIOWrapper(io.BytesIO(content), encoding=encoding, errors=errors)
        yield stream.readline().lstrip("\ufeff")
        yield from stream
    except LookupError:
        raise ValueError(f"{option('encoding')} names no known encoding: {encoding!r}") from None
    except UnicodeError:
        raise ValueError(
            f"not {encoding} text; name its encoding with {option('encoding')}"
        ) from None
