"""What the caller has settled about a file."""

from dataclasses import dataclass
from typing import Literal

from jaxroot.data.wording import option


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `read`, checked. `None` or an empty tuple leaves a choice to inference."""

    time: str | Literal[False] | None
    unit: tuple[str, ...]
    value: tuple[str, ...]
    dayfirst: bool | None
    decimal: str | None
    na_values: tuple[str | float, ...]
    delimiter: str | None
    encoding: str | None
    sheet: str | None

    def __post_init__(self) -> None:
        if not (self.time is None or self.time is False or isinstance(self.time, str)):
            raise ValueError(f"{option('time')} must be a name or False, not {self.time!r}")
        if not isinstance(self.sheet, str | None):
            raise ValueError(f"{option('sheet')} must be a name, not {self.sheet!r}")
        if self.dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst= must be True or False, not {self.dayfirst!r}")
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                f"{option('delimiter')} must be one character other than a quote or a line end, "
                f"not {self.delimiter!r}"
            )
        roles = [self.time, *self.unit, *self.value]
        if len(set(roles)) < len(roles):
            raise ValueError(
                f"a column is named twice among {option('time')}, {option('unit')} "
                f"and {option('value')}"
            )
