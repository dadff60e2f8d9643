"""The limit of every size and count. A call past one is refused before its time or memory is spent.

``docs/limits.md`` states this table, and a test keeps the two alike.
"""

import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Limit(NamedTuple):
    """The most of something, and what to do about more."""

    most: int
    what: str
    remedy: str = "use a smaller value"
    options: tuple[str, ...] = ()
    """The keywords that it holds for, in any function."""


_SHORTER = "test a part of the series, or every few observations of it"

LIMITS = {
    "lags": Limit(2_000, "lags or leads", options=("lags", "max_lags", "leads")),
    "period": Limit(2_000, "observations in a cycle", options=("period", "seasons")),
    "waves": Limit(100, "frequencies to search", options=("max_frequency",)),
    "differences": Limit(10, "differences", options=("diff", "max_order")),
    "factors": Limit(500, "common factors", options=("factors", "max_factors")),
    "steps": Limit(1_000, "steps of SUR", options=("steps",)),
    "values": Limit(1_000, "values in a list of horizons or differences", "list fewer"),
    "draws": Limit(10**8, "draws of a simulation or bootstrap"),
    "count": Limit(10**9, "in any other count"),
    "length": Limit(10**8, "observations in a series", _SHORTER, ("length", "burn_in")),
    "units": Limit(10**6, "series in a panel or system", "pass fewer", ("units", "regressors")),
    "systems": Limit(10**8, "pairs or subsets in one call", "pass fewer series"),
    "points": Limit(10**8, "numbers in one draw of a process", "use fewer units or dates"),
    "designs": Limit(
        10**4, "lengths times processes times grid points in a study", "split the study"
    ),
    "replications": Limit(2 * 10**9, "replications times cells in a study", "split the study"),
    "calibration": Limit(
        10**9, "points in the series of a calibration", "use fewer reps or lengths"
    ),
    "two breaks": Limit(15_000, "observations with two breaks", f"use n_breaks=1, or {_SHORTER}"),
    "lags at each pair": Limit(
        2_000, "observations with two breaks and lags chosen at each pair", "use lag_search='once'"
    ),
    "windows": Limit(200_000, "observations in GSADF", f"use sadf, or {_SHORTER}"),
    "shifts": Limit(20_000, "observations in Gregory-Hansen", _SHORTER),
    "lags in searches": Limit(50, "lags in a search over dates"),
    "orders": Limit(10**5, "ARDL orders to search", "lower max_lags, or give order=(p, q1, ...)"),
    "equations": Limit(1_000, "series estimated as one system", "pass fewer"),
    "bytes": Limit(2**31, "bytes in a file, or in its unpacked content", "split the file"),
    "cells": Limit(2 * 10**8, "cells in a table", "split the file"),
    "notes": Limit(10**4, "rows above a table", "pass header="),
    "absent": Limit(10**7, "periods that a calendar lacks", "pass missing='drop'"),
    "sheet rows": Limit(10**6, "rows in a workbook", "write CSV"),
}

_BY_OPTION = {option: name for name, limit in LIMITS.items() for option in limit.options}
_SEARCHES = ("lee_strazicich", "gregory_hansen", "sadf", "gsadf")
_SYSTEMS = ("johansen", "nyblom_harvey", "adf_sur", "dfgls_sur")


def check_limit(name: str, size: Any, option: str | None = None) -> None:
    """Raise if a size, which may be the value of an ``option``, is past the limit ``name``."""
    limit = LIMITS[name]
    if not size > limit.most:
        return
    if option is None:
        excess = f"{size:,} {limit.what} are past the limit of {limit.most:,}"
    else:
        excess = f"{option}={size} is past the limit of {limit.most:,}"
    raise ValueError(f"{excess}; {limit.remedy}.")


def check_option_limit(option: str, value: Any, name: str | None = None) -> None:
    """Raise if a number, or a list of them, is past the limit ``name`` or that of its keyword.

    A seed has no limit, and a value of another type is left to the option's own check.
    """
    if isinstance(value, range | list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        check_limit("values", len(value), f"len({option})")
        for each in value:
            check_option_limit(option, each, name)
    elif isinstance(value, numbers.Real) and option != "seed":
        check_limit(name or _BY_OPTION.get(option, "count"), value, option)


def check_test_limits(
    test: str, options: Mapping[str, Any], lengths: ArrayLike, width: tuple[int, ...] = ()
) -> None:
    """Raise if a test would get more than it can take: its work may grow faster than its data."""
    check_limit("length", length := int(np.max(lengths, initial=0)))
    check_limit("equations" if test in _SYSTEMS else "units", max(width, default=1))
    for option in ("lags", "max_lags") if test in _SEARCHES else ():
        if isinstance(options.get(option), int):
            check_limit("lags in searches", options[option], option)
    if test == "lee_strazicich" and options.get("n_breaks") == 2:
        each = options["lag_search"] == "each" and isinstance(options["lags"], str)
        check_limit("lags at each pair" if each else "two breaks", length)
    elif test in ("gsadf", "gregory_hansen"):
        check_limit("windows" if test == "gsadf" else "shifts", length)
