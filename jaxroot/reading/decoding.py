"""The bytes of a text file to characters."""

import re

from charset_normalizer import from_bytes

from jaxroot.data.messages import Notes, option

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]  # in order of preference
# Nearly any bytes are Windows-1252, but no Western text has such runs, or such signs in a word.
_GARBLED = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[ÂÃƒ‡‰ŠŒŽŸ£¥][^\x00-\x7f\xa0]|[a-z][£¥¡¿¹³¼¾¯”\u201aŠŽ][^\W\d_]"
)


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
