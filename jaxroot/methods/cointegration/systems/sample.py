"""One system of series, or many of one size."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from jaxroot.data.batch import Missing
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns
from jaxroot.data.stacks import Stack, by_entry, by_last_axes, by_subset, by_unit
from jaxroot.data.systems import as_one_item
from jaxroot.pipeline.samples import Sample, scanned


def _stack(data: Data, subsets: Any, layout: dict[str, Any]) -> Stack:
    is_long = layout.get("unit") is not None or getattr(getattr(data, "index", 0), "nlevels", 1) > 1
    if subsets is None and is_long and isinstance(layout.get("value"), list):
        return by_unit(data, **layout)
    tables = isinstance(data, Mapping) and [
        len(getattr(x, "shape", ())) == 2 for x in data.values()
    ]
    if subsets is None and tables and all(tables) and isinstance(data, dict):
        return by_entry(data, **layout)
    if subsets is None and len(getattr(data, "shape", ())) > 2:
        return by_last_axes(as_columns(data, **layout))
    columns = as_columns(data, together=True, **layout)
    if subsets is not None:
        return by_subset(columns, subsets)
    return Stack(as_one_item(columns), columns.index)


@dataclass(frozen=True)
class Systems(Sample):
    """Each item is some series side by side, on the dates that they share."""

    stack: Stack

    keywords: ClassVar[Collection[str]] = (*Sample.keywords, "subsets")

    @classmethod
    def read(
        cls, *data: Data, missing: Missing = "trim", subsets: Any = None, **layout: Any
    ) -> Self:
        stack = _stack(data[0], subsets, layout)
        return cls(scanned(stack.systems, missing), stack)
