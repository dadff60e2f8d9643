"""Numbers such as -999 that stand for a missing value. The rule is our own."""

import re

import numpy as np

from jaxroot.data.tables.cells import Floats
from jaxroot.data.tables.numbers import Numbers
from jaxroot.data.wording import Notes, quote

_NINES = re.compile(r"(?<![\w.,-])-?0?[.,]?9[.,]?9(?:[.,]?9)*(?![.,]?\d)")
_FAR = 4  # standard deviations of the other values, beyond the nearest of them


def without_codes(columns: list[Numbers], preface: str, notes: Notes) -> list[Numbers]:
    """Make missing, in every column, the codes that the text above declares or one column shows."""
    declared = (each.replace(",", ".") for each in _NINES.findall(preface))
    codes = {float(each) for each in declared if each[0] == "-" and each.count(".") < 2}
    codes |= {code for each in columns for code in _codes_in(each, each.values, preface)}
    for code in sorted(codes):
        for at, each in enumerate(columns):
            if (found := each.values == code).any():
                columns[at] = each._replace(values=np.where(found, np.nan, each.values))
                notes.append(f"read {code:.12g} as missing (na_values=False keeps such codes)")
    return columns


def _codes_in(numbers: Numbers, values: Floats, preface: str) -> list[float]:
    """Return the least and greatest values, if they look like codes and lie far from the rest."""
    for code in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        nines = _NINES.fullmatch(spelled := f"{code:.12g}")
        if not (nines or (code < -100 and code % 100 == 0) or re.fullmatch(r"-(\d)\1\1+", spelled)):
            continue
        others, repeats = values[np.isfinite(values) & (values != code)], (values == code).sum() > 1
        if not others.size or (not nines and len(np.unique(others)) < 5):
            continue
        far = np.abs(others - code).min() > _FAR * others.std() or code < 0 < others.min()
        if nines and spelled in _NINES.findall(preface) and repeats:
            far = True
        elif far and nines and code >= 99 and repeats != (code >= 999):
            raise ValueError(
                f"{spelled} in {quote(numbers.column.label)} may stand for a missing value; if so "
                f"set na_values='{spelled}' (--na-values {spelled}), and else na_values=False "
                "(--no-na-values)"
            )
        if far and (repeats or (nines and code <= -99)):
            return [code, *_codes_in(numbers, others, preface)]
    return []
