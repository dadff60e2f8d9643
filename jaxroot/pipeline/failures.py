"""Tell the user which series have no answer, and what to do about it."""

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Batch, Status
from jaxroot.data.messages import listing, printable, warn
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import NullDistribution, Test


class SeriesWarning(UserWarning):
    """Some series of a batch have no answer. The result's ``status`` says which, and why."""


def report_method(test: Test, method: NullDistribution | Bootstrap) -> None:
    """Pass on the warning that a bootstrap scheme may carry."""
    scheme = resolve_scheme(test, method) if isinstance(method, Bootstrap) else None
    if message := getattr(scheme, "warning", ""):
        warn(message)


def _explain(test: Test, batch: Batch, row: int, status: Status) -> str:
    """The cause and the remedy, to follow the name of the series."""
    where = " (itself, or a series tested with it)" if test.width else ""
    if status is Status.CONSTANT:
        return f"is constant{where}, so there is nothing to test; leave it out"
    if status is Status.PERFECT_FIT and test.width:
        return (
            "is a perfect fit: one of the series tested together is an exact combination of "
            "the others and the trend, or leaves no noise; drop the redundant one"
        )
    if status is Status.PERFECT_FIT:
        return (
            "is a perfect fit: the test's regression is singular or leaves no noise, as on a "
            "straight line; check the data, or use fewer lags or trend terms"
        )
    if status is Status.TOO_SHORT:
        length = int(batch.length[row])
        most = test.most_lags(length) if isinstance(test.options.get("lags"), int) else -1
        lags = f"lags={most}" if batch.columns.keywords else f"{most} lags"
        remedy = f"use at most {lags}" if most >= 0 else "use a longer series or other options"
        if test.takes("order"):
            remedy = "use a smaller max_lags or order, or fewer regressors"
        remedy = batch.columns.turning_advice(test.min_length) or remedy
        return f"is too short: it has {length} observations and needs {test.min_length}; {remedy}"
    if status is Status.EXPLOSIVE:
        return (
            "grows or shrinks explosively, as prices do in an accelerating inflation, which the "
            "tests can mistake for stationarity; test its logarithm"
        )
    values = batch.columns.read(slice(row, row + 1))[0][batch.start[row] :]
    flagged = np.isnan(values) if status is Status.GAP else np.isinf(values)
    date = batch.columns.date(
        batch.start[row] + flagged.reshape(len(values), -1).any(axis=1).argmax(), row
    )
    if status is Status.GAP:
        closing = "" if test.takes("period") else "missing='drop', "  # which would shift seasons
        options = f"pass {closing}missing='longest' or missing='interpolate'"
        remedy = options if batch.columns.keywords else "drop the rows that lack a value"
        return f"has a gap at {date}{where}; fill it in, or {remedy}"
    return f"has a non-finite value at {date}{where}; correct it, or replace it by NaN"


def report_failures(test: Test, batch: Batch, status: NDArray[np.int8], name: str = "") -> None:
    """Raise for a single series; for a batch, warn once, as ``name`` or else as the test."""
    failed, columns = np.flatnonzero(status), batch.columns
    if failed.size == 0:
        return
    if columns.single:
        subject = "The series" if columns.names is None else f"Series {columns.name(0)!r}"
        raise ValueError(f"{subject} {_explain(test, batch, 0, Status(status[0]))}.")
    parts = []
    for code in map(Status, np.unique(status[failed])):
        rows = np.flatnonzero(status == code)
        others = f" Likewise {listing(map(columns.name, rows[1:]))}." if len(rows) > 1 else ""
        parts.append(
            f"Series {printable(columns.name(rows[0]))} "
            f"{_explain(test, batch, rows[0], code)}.{others}"
        )
    counted = f"{len(failed):,} of {len(status):,} series"
    name = name or test.name
    warn(f"{name} has no answer for {counted}. {' '.join(parts)}", SeriesWarning)
