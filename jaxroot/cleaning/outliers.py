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


def _least_leaps(sizes: Values, usual: float) -> Values:
    """What each change must exceed to be a leap: more where the changes around it are large."""
    least = np.full(len(sizes), _LEAP * usual)
    places, width = np.flatnonzero(sizes > least), min(max(len(sizes) // 4, 9), _NEAR)
    near = np.clip(places - width // 2, 0, len(sizes) - width)[:, None] + np.arange(width)
    least[places] = _LEAP * np.clip(_usual(sizes[near]), usual, _WILDEST_SPELL * usual)
    return least


def _wild(changes: Values, usual: float) -> Mask:
    """The runs of values that one series leaps to and back from. A longer run must lie further."""
    from scipy.ndimage import median_filter

    sizes, longest = np.abs(changes), min(len(changes) // 5 + 1, _LONGEST_RUN)
    least = _least_leaps(sizes, usual)
    leaps = np.flatnonzero(sizes > least)
    shifts = np.append(0, np.where(sizes > least, changes, 0).cumsum())
    lasting = median_filter(shifts, 2 * longest + 1, mode="nearest")
    runs = np.diff(leaps, append=len(changes))
    wild = np.zeros(len(shifts), bool)
    if not leaps.size:
        return wild
    far = np.abs(shifts - lasting)[leaps + 1] > runs * least[leaps]
    wild[leaps[0] + 1 :] = np.repeat(far, runs)
    # A run at an end has only one leap to show for it, which must be twice as large.
    for way in (1, -1):
        steps = np.abs(np.diff(lasting))[::way]
        run = int(np.argmax(steps > least[::way])) + 1
        if run <= longest:
            bar = max(2 * run * least[::way][run - 1], _ALONE * np.median(sizes[::way][run:][:3]))
            wild[::way][:run] |= steps[run - 1] > bar
    return wild


def replace_wild_values(series: Values) -> Mask:
    """In rows of one length, put a line between its neighbours in the place of each wild value.

    The values must be at most 1 in size. The mask shows which were replaced.
    """
    changes, dates = np.diff(series), np.arange(series.shape[1])
    middle = changes.shape[1] // 2
    drift = np.partition(changes, middle)[:, middle, None]
    changes -= drift
    changes[np.abs(changes) <= 32 * np.finfo(float).eps * np.abs(series[:, 1:])] = 0
    usual, found = _usual(np.abs(changes)), np.zeros(series.shape, bool)
    for row in np.flatnonzero(np.abs(changes).max(axis=1) > _LEAP * usual):
        while (wild := _wild(changes[row], usual[row])).mean() > _MOST_WILD:
            usual[row] *= _WILDEST_SPELL  # what is so frequent is ordinary
        if wild.any():
            line = drift[row] * dates
            between = np.interp(dates[wild], dates[~wild], (series[row] - line)[~wild])
            series[row, wild], found[row] = line[wild] + between, wild
    return found
