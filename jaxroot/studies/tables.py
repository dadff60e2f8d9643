"""The tables of a paper's simulation section."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.report.cells import Figure, as_given
from jaxroot.report.report import Listing
from jaxroot.report.table import Table
from jaxroot.studies import quantiles
from jaxroot.studies.cells import Cell

Names = str | Sequence[str] | None

_FEWEST_BEYOND = 10
"""Draws beyond a critical value, without which its standard error means nothing."""


class StudyTable(Listing):
    """A table made from a `Study`. It is written like any result, and has ``to_frame()``."""


def design_of(cells: Sequence[Cell]) -> pd.DataFrame:
    """The labels of the cells. Whole numbers stay whole beside a test that lacks their option."""
    design = pd.DataFrame([cell.labels for cell in cells], dtype=object)
    return design.apply(lambda x: x if x.isna().any() else x.infer_objects())


def as_text(design: pd.DataFrame) -> pd.DataFrame:
    """The labels as a table prints them."""

    def texts(column: pd.Series) -> list[str]:
        if column.dtype.kind == "f":
            return as_given(column)
        return ["" if value is None else str(value) for value in column]

    return pd.DataFrame({name: texts(column) for name, column in design.items()}, design.index)


def _spanning(text: pd.DataFrame, rows: list[str], columns: list[str], values: Any) -> pd.DataFrame:
    """As `_pivoted`, but for print: a label stands once, at the start of its rows."""

    def head(name: Any, value: str) -> str:
        is_name = name in ("test", "process", "level") or not value
        return value if is_name else f"{'T' if name == 'length' else name} = {value}"

    wide = _pivoted(text, rows, columns, values)
    labels, heads = (index.to_frame(index=False) for index in (wide.index, wide.columns))
    labels = labels.where((labels != labels.shift()).cummax(axis=1), "")
    frame = pd.concat([labels, wide.reset_index(drop=True).map(Figure)], axis=1, ignore_index=True)
    names = [(*[""] * (len(columns) - 1), name) for name in rows]
    names += [tuple(map(head, columns, key)) for key in heads.itertuples(index=False)]
    return frame.set_axis(_index(names, [None] * len(columns)), axis=1)


def _index(keys: list[tuple[Any, ...]], names: list[Any]) -> pd.Index:
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(keys, names=names)
    return pd.Index([key for (key,) in keys], name=names[0], tupleize_cols=False)


def _in_order(keys: Sequence[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """The distinct keys, each label in the order of its first appearance."""
    orders = [list(dict.fromkeys(labels)) for labels in zip(*keys, strict=True)]
    return sorted(set(keys), key=lambda key: list(map(list.index, orders, key)))


def _layout(design: pd.DataFrame, rows: Names, columns: Names) -> tuple[list[str], list[str]]:
    """Whatever else varies follows the rows, so that no two cells fall together."""
    down, across = ([x] if isinstance(x, str) else list(x or ()) for x in (rows, columns))
    if unknown := [name for name in (*down, *across) if name not in design.columns]:
        raise ValueError(f"{unknown[0]!r} is not in this study; use some of {list(design)}.")
    if len({*down, *across}) < len(down) + len(across):
        raise ValueError("A name may stand in rows or in columns, and only once.")
    rest = [name for name in design.columns if name not in (*down, *across)]
    if not across and rest:
        across = ["test" if "test" in rest else rest[-1]]
    rest = [name for name in rest if name not in across]
    down += [name for name in rest if design[name].astype(str).nunique() > 1]
    if not (across and (down or rest)):
        raise ValueError("Leave at least one name for the rows, and one for the columns.")
    return down or rest[:1], across


def _pivoted(
    labels: pd.DataFrame, rows: list[str], columns: list[str], values: Any
) -> pd.DataFrame:
    """``values`` with some of their labels down and the others across."""
    down, across = (list(labels[x].itertuples(index=False, name=None)) for x in (rows, columns))
    placed = dict(zip(zip(down, across, strict=True), values, strict=True))
    down, across = _in_order(down), _in_order(across)
    cells = [[placed.get((row, key), np.nan) for key in across] for row in down]
    return pd.DataFrame(cells, _index(down, rows), _index(across, columns))


def _fixed(design: pd.DataFrame, shown: Sequence[str]) -> list[str]:
    """A sentence with the labels that the table does not show."""
    first = as_text(design).iloc[0]
    rest = [f"{name} {first[name]}" for name in design.columns if name not in shown]
    return [f"Throughout: {', '.join(rest)}."] * bool(rest)


def rates_table(
    design: pd.DataFrame, long: pd.DataFrame, rows: Names, columns: Names, plain: Table
) -> StudyTable:
    """The rejection rates of ``long``, with the title and the notes of the ``plain`` table."""
    down, across = _layout(design, rows, columns)
    notes = [*_fixed(design, down + across), *plain.notes]
    notes.append(f"No standard error exceeds {long['std_error'].max():.4f}.")
    if "failed" in long:
        notes.append(f"Up to {long['failed'].max():,} replications in a cell had no statistic.")
    shown = _spanning(as_text(design), down, across, long["rejection_rate"])
    frame = _pivoted(design, down, across, long["rejection_rate"])
    return StudyTable(Table(plain.title, shown, notes, digits=3), frame, long)


def _under_null(cells: Sequence[Cell], levels: Any) -> tuple[list[Cell], list[float]]:
    listed = np.ravel(levels).tolist()
    if not listed or not all(isinstance(x, numbers.Real) and 0 < float(x) < 1 for x in listed):
        raise ValueError(f"levels must be numbers between 0 and 1, not {levels!r}.")
    needed = round(_FEWEST_BEYOND / min(min(x, 1 - x) for x in listed))
    if len(cells[0].statistic) < needed:
        raise ValueError(f"These levels need reps={needed} or more in the study.")
    if not (null := [cell for cell in cells if cell.setting.is_null]):
        raise ValueError(
            "The null holds at no point of this study; run one with a process under the null, such "
            "as AR1() for a unit root. Its quantiles() serve under any process."
        )
    return null, list(dict.fromkeys(listed))


def _percent(level: float) -> str:
    return f"{100 * level:g}%"


def critical_table(cells: Sequence[Cell], levels: Any, design_note: str) -> StudyTable:
    """A row for each cell under the null, and a column for each level."""
    cells, levels = _under_null(cells, levels)
    design = design_of(cells)
    each = [quantiles.critical_values([cell], level) for cell in cells for level in levels]
    labels = design.loc[design.index.repeat(len(levels))].reset_index(drop=True)
    long = labels.assign(
        level=levels * len(cells),
        critical_value=[x.values[0] for x in each],
        std_error=[x.errors[0] for x in each],
    )
    down, across = _layout(design, "length", "test")
    text = as_text(labels).assign(level=long["level"].map(_percent))
    shown = _spanning(text, down, [*across, "level"], long["critical_value"])
    sides = {"left": "below", "right": "above", "both": "in absolute value above"}
    by_side = {cell.labels["test"]: sides[cell.setting.side] for cell in cells}
    notes = [
        *_fixed(design, down + across),
        design_note,
        " ".join(f"{test} rejects {side} its values." for test, side in by_side.items()),
        f"No standard error exceeds {long['std_error'].max():.2g}.",
    ]
    return StudyTable(Table("Critical values", shown, notes, digits=3), long, long)


def surface_table(cells: Sequence[Cell], levels: Any, degree: int | None, note: str) -> StudyTable:
    """A row for each level of each test, and the coefficients across."""
    cells, levels = _under_null(cells, levels)
    design, lengths = design_of(cells), sorted({cell.labels["length"] for cell in cells})
    degree = max(1, min(3, len(lengths) - 2)) if degree is None else check_count("degree", degree)
    if len(lengths) <= degree:
        raise ValueError(
            f"A surface of degree {degree} needs {degree + 1} lengths or more, and the study has "
            f"{len(lengths)}; give it several, as in length=[25, 50, 100, 250, 500]."
        )
    text, records = as_text(design).drop(columns="length"), []
    for places in text.groupby(list(text), sort=False).indices.values():
        own = list({cells[i].labels["length"]: cells[i] for i in places}.values())
        labels = {name: x for name, x in own[0].labels.items() if name != "length"}
        sizes = np.array([cell.labels["length"] for cell in own], float)
        for level in levels:
            critical = quantiles.critical_values(own, level)
            if not (critical.errors > 0).all():
                raise ValueError(f"The statistic of {labels['test']} takes too few values to fit.")
            fitted, pvalue = quantiles.in_powers(sizes, critical, degree)
            numbers = {f"b{k}": x for k, x in enumerate(fitted.values)}
            numbers |= {f"b{k}_std_error": x for k, x in enumerate(fitted.errors)}
            records.append({**labels, "level": level, **numbers, "fit_pvalue": pvalue})
    long = pd.DataFrame(records)
    down = ["test", *(name for name in text.columns[1:] if text[name].nunique() > 1)]
    labels_text = as_text(long[down]).assign(level=long["level"].map(_percent))
    shown: dict[tuple[str, Any], Any] = {("", name): x for name, x in labels_text.items()}
    for k in range(degree + 1):
        shown[f"b{k}", "estimate"] = long[f"b{k}"].map(Figure)
        shown[f"b{k}", "std error"] = long[f"b{k}_std_error"].map(Figure)
    shown["", "fit p-value"] = long["fit_pvalue"].map(Figure)
    terms = " + ".join(
        ["b0", "b1 / T", *(f"b{k} / T^{k}" for k in range(2, degree + 1))][: degree + 1]
    )
    notes = [
        f"The critical value for a series of T points is {terms}, fitted by GLS to T from "
        f"{lengths[0]:,} to {lengths[-1]:,}. A small p-value of the fit calls for a higher degree.",
        *_fixed(design, [*down, "length"]),
        note,
    ]
    return StudyTable(Table("Response surfaces", pd.DataFrame(shown), notes, digits=3), long, long)
