"""Numbers such as -999 that stand for a missing value. The rule is our own."""

import re
from itertools import product

import numpy as np

from jaxroot.data.messages import Notes, quote
from jaxroot.data.tables.cells import Floats
from jaxroot.data.tables.numbers import Numbers

_USUAL = re.compile(r"-?(99+(\.9+|98)?|(\d)\3{3,}|3276[78]|65535|.*e\+[23]\d)|-(\d)\4\4(\..*)?")
_DECLARED = re.compile(r"(?<![\w.,/-])(?:-\d+|99+)(?:[.,]\d+)?(?![\w%/-])")
_MISSING = re.compile(r"(?i)miss|absent|gaps|fehl|manqu|no.?data|fill.?val|(?:not? |un)avail|undef")
_FAR = 4  # standard deviations of the other values, beyond the nearest of them


def without_codes(columns: list[Numbers], preface: str, notes: Notes) -> list[Numbers]:
    """Make missing the codes that the text above declares, or that any column shows."""
    spoken = {float(each.replace(",", ".")) for each in _DECLARED.findall(preface)}
    known = {x for x in spoken if (x <= -99 and "99" in str(x)) or _MISSING.search(preface)}
    found = [(*pair, each.column.label) for each in columns for pair in _suspects(each.values)]
    known |= {code for code, is_clear, _ in found if is_clear}
    for code, _, name in found:
        if code not in known:
            raise ValueError(
                f"{code:g} in {quote(name)} may stand for a missing value; if so set na_values="
                f"'{code:g}' (--na-values={code:g}), and else na_values=False (--no-na-values)"
            )
    for (at, each), code in product(enumerate(columns), sorted(known)):
        ordinary = code % 1 == 0 and -99 < code < 0 and (each.values < code).any()  # -1 amid -2
        if not ordinary and (hit := each.values == code).any():
            columns[at] = each._replace(values=np.where(hit, np.nan, columns[at].values))
            notes.append(f"read {code:.12g} as missing (na_values=False keeps such codes)")
    return columns


def _suspects(values: Floats) -> list[tuple[float, bool]]:
    """Return the extremes that look like codes and lie far out, and whether each clearly is one."""
    for code in (float(end.reduce(values, initial=np.nan)) for end in (np.fmin, np.fmax)):
        usual = bool(_USUAL.fullmatch(spelled := f"{code:.12g}"))
        rounded = -1e5 < code < -100 and code % 100 == 0
        if not (usual or rounded or code in (-1, -9, -9.9, -9.99)):
            continue
        others, repeats = values[values != code], (values == code).sum() > 1
        # Codes come in families, such as -9999 and -9998.
        rest = others[np.isfinite(others) & (np.abs(others / code - 1) > 0.002)]
        far = len(np.unique(rest)) > 4 and np.abs(rest - code).min() > _FAR * rest.std()
        far |= bool(rest.size and code <= -99 and rest.min() >= 0)
        clear = (repeats and not -99 < code < 999) or (code <= -99 and "99" in spelled)
        if far and (repeats or (usual and (clear or abs(code) >= 999))):
            return [(code, bool(clear)), *_suspects(others)]
    return []
