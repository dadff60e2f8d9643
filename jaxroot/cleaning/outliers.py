"""Wild values, such as a slip of the finger or a code for "missing". The rule is our own.

One of them can outweigh all the rest of a series, and a random walk then looks like noise.
"""

import numpy as np

from jaxroot.data.batch import Mask
from jaxroot.data.columns import Values

_LEAP = 5 * 1.4826
"""Five standard deviations, in median absolute deviations."""
_NEAR, _LONGEST_RUN, _MOST_WILD = 31, 50, 1 / 4
_WILDEST_SPELL = 10
"""Changes that are more times the usual than this are not a spell of high variance."""
_ALONE = 5
"""A leap at an end is this many times the change next to it, unlike the steps of a boom."""


def _usual(sizes: Values) -> Values:
    """The median along the last axis, of those that are not zero: many prices are stale."""
    zeros = np.count_nonzero(sizes == 0, axis=-1, keepdims=True)
    middle = (zeros + sizes.shape[-1] - 1) // 2
    return np.take_along_axis(np.sort(sizes), middle, -1)[..., 0]


def _least_leaps(sizes: Values, usual: Values) -> Values:
    """What each change must exceed to be a leap: more where the changes around it are large."""
    count = sizes.shape[1]
    least, width = np.repeat(_LEAP * usual[:, None], count, axis=1), min(max(count // 4, 9), _NEAR)
    rows, places = np.nonzero(sizes > least)
    near = np.clip(places - width // 2, 0, count - width)[:, None] + np.arange(width)
    local = _usual(sizes[rows[:, None], near])
    least[rows, places] = _LEAP * np.clip(local, usual[rows], _WILDEST_SPELL * usual[rows])
    return least


def _running_median(values: Values, reach: int) -> Values:
    """Along each row. Laid end to end, the rows take SciPy's fast filter of one dimension."""
    from scipy.ndimage import median_filter

    padded = np.pad(values, ((0, 0), (reach, reach)), mode="edge")
    return median_filter(padded.ravel(), 2 * reach + 1).reshape(padded.shape)[:, reach:-reach]


def _wild_start(lasting: Values, sizes: Values, least: Values, longest: int) -> Mask:
    """A run at the start has only one leap to show for it, which must be twice as large."""
    steps, rows = np.abs(np.diff(lasting[:, : longest + 1])), np.arange(len(sizes))[:, None]
    last = np.argmax(steps > least[:, :longest], axis=1, keepdims=True)
    following = np.median(sizes[rows, last + np.arange(1, 4)], axis=1, keepdims=True)
    bar = np.maximum(2 * (last + 1) * least[rows, last], _ALONE * following)
    return (steps[rows, last] > bar) & (np.arange(lasting.shape[1]) <= last)


def _wild(changes: Values, usual: Values) -> Mask:
    """The runs of values that each series leaps to and back from. A longer run must lie further."""
    sizes, longest = np.abs(changes), min(changes.shape[1] // 5 + 1, _LONGEST_RUN)
    least, first = _least_leaps(sizes, usual), ((0, 0), (1, 0))
    shifts = np.pad(np.where(sizes > least, changes, 0).cumsum(axis=1), first)
    lasting = _running_median(shifts, longest)
    starts = np.flatnonzero(np.pad(sizes > least, first, constant_values=True))
    runs = np.diff(starts, append=shifts.size)
    far = np.abs(shifts - lasting).flat[starts] > runs * np.pad(least, first).flat[starts]
    wild = np.repeat(far, runs).reshape(shifts.shape)
    for way in (np.s_[:, :], np.s_[:, ::-1]):
        wild[way] |= _wild_start(lasting[way], sizes[way], least[way], longest)
    return wild


def _bridge(series: Values, wild: Mask, drift: Values) -> None:
    """Replace the wild values by a line between their neighbours, or at an end by the drift."""
    dates, (rows, at) = np.arange(series.shape[1]), np.nonzero(wild)
    before = np.maximum.accumulate(np.where(wild, -1, dates), axis=1)[rows, at]
    after = dates[-1] - np.maximum.accumulate(np.where(wild[:, ::-1], -1, dates), axis=1)[rows, ~at]
    before, after = np.where(before < 0, after, before), np.where(after > dates[-1], before, after)
    rise = series[rows, after] - series[rows, before]
    slope = np.where(after > before, rise / np.maximum(after - before, 1), drift[rows])
    series[rows, at] = series[rows, before] + slope * (at - before)


def replace_wild_values(series: Values) -> Mask:
    """In rows of one length, put a line between its neighbours in the place of each wild value.

    The values must be at most 1 in size. The mask shows which were replaced.
    """
    changes, middle = np.diff(series), (series.shape[1] - 1) // 2
    drift = np.partition(changes, middle)[:, middle]
    changes -= drift[:, None]
    changes[np.abs(changes) <= 32 * np.finfo(float).eps * np.abs(series[:, 1:])] = 0
    usual, wild = _usual(np.abs(changes)), np.zeros(series.shape, bool)
    rows = np.flatnonzero(np.abs(changes).max(axis=1) > _LEAP * usual)
    while rows.size:
        wild[rows] = _wild(changes[rows], usual[rows])
        rows = rows[wild[rows].mean(axis=1) > _MOST_WILD]
        usual[rows] *= _WILDEST_SPELL  # what is so frequent is ordinary
    if wild.any():
        _bridge(series, wild, drift)
    return wild
