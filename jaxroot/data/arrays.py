"""Lists, NumPy and JAX arrays, and xarray's DataArray."""

import math
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jaxroot.data import like_input
from jaxroot.data.columns import Columns, Grid
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.layout import is_accelerator

_NUMBER_KINDS = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")


def check_axis(axis: Any, ndim: int) -> int:
    """The axis of time, counted from the front. One series has any that a table has."""
    most = max(ndim, 2)
    if axis not in range(-most, most):
        choices = "0 (dates in rows) or 1 (dates in columns)" if most == 2 else f"0 to {most - 1}"
        raise ValueError(f"axis must be {choices}, not {axis!r}.")
    return axis % ndim


def holds_numbers(values: Any) -> bool:
    """Whether Python objects are all numbers, or missing."""
    return pd.api.types.infer_dtype(values, skipna=True) in _NUMBER_KINDS


def from_array(data: Any, axis: int, lenient: bool = False) -> Columns:
    """Every line along ``axis`` is a series. With ``lenient``, numbers may be held as text."""
    if isinstance(data, jax.core.Tracer):
        raise TypeError("This function runs on the host; under jit or vmap use jaxroot.kernels.")
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise TypeError(f"Expected data, not the name {data!r}; open a file with jaxroot.read.")
    if isinstance(data, list | tuple) and data and hasattr(data[0], "columns"):
        raise ValueError("Pass several frames as a dict, or join them with pandas.concat.")
    resident = isinstance(data, jax.Array) and any(map(is_accelerator, data.devices()))
    array: Any = data if resident else _numeric_array(data, lenient)
    if array.ndim == 0:
        raise ValueError(f"Expected one series (T,) or a batch (T, N), not the number {data!r}.")
    axis = check_axis(axis, array.ndim)
    turned = array.transpose(*(i for i in range(array.ndim) if i != axis), axis)
    *others, size = turned.shape
    by_series = turned.reshape(math.prod(others), size)

    return Columns(
        lambda selection: np.asarray(by_series[selection], float),
        len(by_series),
        size,
        single=not others,
        resident=by_series if resident else None,
        grid=Grid(tuple(others)) if len(others) > 1 else None,
        restore=partial(like_input.array, others, axis),
    )


def _numeric_array(data: Any, lenient: bool) -> NDArray[Any]:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        remedy = "pass series of unequal length as a dict, or pad them with NaN"
        raise ValueError(f"The rows have different lengths; {remedy}.") from None
    if array.dtype == object and (lenient or holds_numbers(array.ravel())):
        return np.where(pd.isna(array), np.nan, array).astype(float)
    if lenient and array.dtype.kind in "UST":
        return array.astype(float)
    if not np.can_cast(array.dtype, np.longdouble):
        raise ValueError(f"The data must be real numbers, not {array.dtype}; convert them first.")
    return array


def from_xarray(array: Any, axis: int, time: Any, lenient: bool) -> Columns:
    """Time is the dimension that ``time`` names, or the one that is certainly time."""
    from jaxroot.data.ordering import put_in_order

    array = _indexed_by_dates(array, time)
    dimension = _time_dimension(array, axis, time)
    declared = time if time is None or isinstance(time, bool) else True
    order = put_in_order(array.get_index(dimension), declared, lenient)
    array = array.isel({dimension: order.rows})
    plain = from_array(array.to_numpy(), array.get_axis_num(dimension), lenient)
    assert plain.restore is not None
    columns = order.label(plain) if dimension in array.indexes else plain
    columns = replace(columns, restore=partial(like_input.labelled_array, array, plain.restore))
    if plain.single or not array.size:
        return columns
    labelled = array.isel({dimension: 0}, drop=True)
    along = [name for name in labelled.coords if dimension in array[name].dims]
    labelled = labelled.drop_vars(along).copy()
    labelled.attrs, labelled.encoding = {}, {}
    return replace(columns, grid=Grid(labelled.shape, labelled))


def _indexed_by_dates(array: Any, time: Any) -> Any:
    """Make a dimension of the dates that stand in a coordinate beside one."""
    beside = [name for name, c in array.coords.items() if c.ndim == 1 and name not in array.dims]
    dated = [name for name, c in array.coords.items() if c.ndim == 1 and c.dtype.kind == "M"]
    if time is None and "time" not in array.dims and len(dated) == 1:
        time = dated[0]
    return array.swap_dims({array[time].dims[0]: time}) if time in beside else array


def _time_dimension(array: Any, axis: int, time: Any) -> Hashable:
    from jaxroot.data.ordering import certainty, most_certain

    if time is not None and not isinstance(time, bool):
        if time not in array.dims:
            raise ValueError(f"time= must be one of the dimensions {array.dims}, not {time!r}.")
        return time
    if "time" in array.dims:
        return "time"
    axes = {dimension: array.get_index(dimension) for dimension in array.dims}
    if max(map(certainty, axes.values()), default=0) <= 0:
        return array.dims[check_axis(axis, array.ndim)]
    return most_certain(axes, "dimensions")
