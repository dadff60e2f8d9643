"""Which columns tell the series of a panel apart, and the names that they give."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxroot.reading.table import Integers, Table, factorize, name_text

_LEAST_GAIN = 1.2


class Key(NamedTuple):
    """A column of labels, such as countries."""

    name: str
    codes: Integers
    labels: list[str]


def make_keys(table: Table, column: int) -> list[Key]:
    """Return the key in a column, or the several that a name like 'unit,geo' packs into it."""
    codes, labels = factorize(table.cells[:, column], name_text)
    names = table.label(column).split(",")
    pieces = [label.split(",") for label in labels]
    if any(len(piece) != len(names) for piece in pieces):
        return [Key(table.label(column), codes, labels)]
    keys = []
    for name, parts in zip(names, zip(*pieces, strict=True), strict=True):
        merged, distinct = factorize(np.array(parts, dtype=object))
        keys.append(Key(name.strip(), merged[codes], distinct))
    return keys


def refine(groups: Integers, key: Key) -> Integers:
    """Split groups of rows by a key, numbering the new groups in order of appearance."""
    return pd.factorize(groups * len(key.labels) + key.codes)[0]


def choose_keys(candidates: Sequence[Key], dates: Integers | None) -> list[Key]:
    """Choose few keys that tell apart rows of the same date, preferring full ones on the left.

    `dates` holds the date of each row of a long table. There a key has to split many dates
    and leave series of some length, so that a flag cannot excuse a duplicate. It is None
    where each row is a whole series.
    """
    if not candidates:
        return []
    rows = len(candidates[0].codes)
    units = np.zeros(rows, dtype=np.intp)
    groups = units if dates is None else dates
    chosen: list[int] = []
    while (size := groups.max() + 1) < rows:
        enough = size + 1 if dates is None else size * _LEAST_GAIN
        sizes = {
            position: refine(groups, key).max() + 1
            for position, key in enumerate(candidates)
            if len(key.labels) > 1 and (dates is None or 2 * (refine(units, key).max() + 1) <= rows)
        }
        best = max(sizes, key=lambda at: (sizes[at], all(candidates[at].labels)), default=None)
        if best is None or sizes[best] < enough:
            break
        chosen.append(best)
        groups, units = refine(groups, candidates[best]), refine(units, candidates[best])
    return [candidates[position] for position in sorted(chosen)]


def name_units(keys: Sequence[Key], rows: int) -> tuple[Integers, list[str]]:
    """Return the series that each row belongs to, and the name of each series."""
    units = np.zeros(rows, dtype=np.intp)
    for key in keys:
        units = refine(units, key)
    firsts = np.unique(units, return_index=True)[1]
    return units, ["/".join(key.labels[key.codes[row]] for key in keys) for row in firsts]


def respellings(names: Sequence[str]) -> list[list[int]]:
    """Group the positions of names that differ only in case, width, spaces or punctuation."""
    groups = defaultdict(list)
    for position, name in enumerate(names):
        letters = filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold())
        groups["".join(letters)].append(position)
    return [group for group in groups.values() if len(group) > 1]


def near_namesakes(names: Sequence[str], guessed: str) -> Iterator[tuple[list[int], int]]:
    """Yield the positions of names that may be garbled forms of another, and that of the other.

    The `guessed` characters may have slipped into a name, or have replaced one of its own.
    """
    unguess = str.maketrans("", "", guessed)
    certain = [name.translate(unguess) for name in names]
    doubtful = defaultdict(list)
    for position, (name, rest) in enumerate(zip(names, certain, strict=True)):
        if rest != name and any(map(str.isalnum, rest)):
            doubtful[rest].append(position)
    if not doubtful:
        return
    for position, rest in enumerate(certain):
        for form in dict.fromkeys(rest[:at] + rest[at + 1 :] for at in range(len(rest) + 1)):
            if form in doubtful:
                yield doubtful[form], position
