"""The bytes of a text file to characters."""

import re

from charset_normalizer import from_bytes

from jaxroot.data.wording import Notes, option

_UNICODE = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# Any bytes are Windows-1252, but no Western text has such runs, or such signs inside a word.
_GARBLED = re.compile(r"[^\x00-\x7f\xa0]{3}|[ÂÃƒ‡‰ŠŒŽŸ][^\x00-\x7f]|(?i:[a-z][£¥¡¿¹³¼¾¯][a-z])")


def decode(content: bytes, encoding: str | None, notes: Notes) -> str:
    """Return the text, which is in Unicode or Windows-1252 unless the caller names its encoding."""
    remedy = f"name it with {option('encoding')}"
    if encoding:
        try:
            text = content.decode(encoding)
        except (LookupError, UnicodeError) as error:
            cause = "no known encoding" if isinstance(error, LookupError) else "not the file's"
            raise ValueError(f"{encoding!r} is {cause}; {remedy}") from None
    else:
        if (best := from_bytes(content, cp_isolation=_UNICODE).best()) is None:
            best = from_bytes(content, cp_isolation=["cp1252"], threshold=1).best()
            if best is None or _GARBLED.search(str(best)):
                raise ValueError(f"not a text in Unicode or Windows-1252; if in another, {remedy}")
            notes.append(f"read the text as Windows-1252 ({option('encoding')} chooses)")
        text = str(best)
    if "\0" in text:  # where pandas would end a cell, and so shorten a number in silence
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"row {row} holds a zero byte, so the file is damaged or not a text")
    return text.removeprefix("\ufeff")
