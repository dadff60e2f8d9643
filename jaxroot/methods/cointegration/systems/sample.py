"""One system of series, or many of one size."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from jaxroot.data.batch import Missing
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns, keywords_for
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.stacks import Stack, by_entry, by_last_axes, by_subset, by_unit
from jaxroot.data.systems import as_one_item, with_regressors
from jaxroot.pipeline.samples import Sample, scanned


def _is_long(data: Data, layout: dict[str, Any]) -> bool:
    return layout.get("unit") is not None or getattr(getattr(data, "index", 0), "nlevels", 1) > 1


def _stack(data: Data, subsets: Any, layout: dict[str, Any]) -> Stack:
    if subsets is None and _is_long(data, layout) and isinstance(layout.get("value"), list):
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


def _regressor_names(exog: Any) -> list[str] | None:
    listed = [exog] if isinstance(exog, str) else exog
    named = isinstance(listed, list | tuple) and all(isinstance(name, str) for name in listed)
    return list(listed) if named else None


def _with_exog(data: Any, subsets: Any, exog: Any, layout: dict[str, Any]) -> tuple[Stack, int]:
    """Each system followed by the regressors, and their number."""
    names = [] if exog is None else _regressor_names(exog)
    if names == []:
        return _stack(data, subsets, layout), 0
    if (
        names
        and subsets is None
        and _is_long(data, layout)
        and isinstance(layout.get("value"), list)
    ):
        stack = by_unit(data, **layout | {"value": [*layout["value"], *names]})
        return stack._replace(series=stack.series[: -len(names)]), len(names)
    if names:
        if not (isinstance(data, pd.DataFrame) and set(names) <= set(data.columns)):
            raise ValueError(
                f"exog={exog!r} names no columns of a pandas frame; pass the regressors themselves."
            )
        dates = [layout["time"]] if isinstance(layout.get("time"), str) else []
        data, exog = data.drop(columns=names), data[[*dates, *names]]
    stack = _stack(data, subsets, layout)
    own: dict[str, Any] = keywords_for(exog, layout) | {"axis": 0}
    x = as_columns(exog, together=True, **own)
    return stack._replace(systems=with_regressors(stack.systems, x, constants=True)), x.count


@dataclass(frozen=True)
class Systems(Sample):
    """Each item is some series side by side, and then any regressors, on the dates they share."""

    stack: Stack
    exog: int

    keywords: ClassVar[Collection[str]] = (*Sample.keywords, "subsets", "exog")

    @classmethod
    def read(
        cls,
        *data: Data,
        missing: Missing = "trim",
        subsets: Any = None,
        exog: Any = None,
        **layout: Any,
    ) -> Self:
        stack, count = _with_exog(data[0], subsets, exog, layout)
        return cls(scanned(stack.systems, missing), stack, count)
