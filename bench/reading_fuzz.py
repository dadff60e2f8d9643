"""Read frames in random dress, whole and damaged, and count what went wrong.

A whole file must come back as it was, or be refused with a remedy. A damaged one must be read,
or be refused by a `raise` of the reader itself. The parsers of dates and numbers also get random
text, and a number that Python can read must have the same value.

    python -m bench.reading_fuzz [rounds] [seed]
"""

import io
import sys
import traceback
import warnings
from collections import Counter

import numpy as np

from jaxroot import read
from jaxroot.data.dates.parsing import AmbiguousDatesError, DateError, parse_dates
from jaxroot.data.tables.cells import Column
from jaxroot.data.tables.numbers import parse_column
from tests.reading.dress import damaged, dressed

PIECES = [*"0123456789-/.,: ()%eKQMWDTh+\0\u2212\u0663\u00b9", "2019", "12", "31", "Jan", "pm"]
KEYWORDS = [
    *[{}] * 12,
    *({"header": row} for row in (False, 1, 2, 5)),
    *({"time": name} for name in (False, "date", ["date", "gdp"], "value")),
    *({"date_format": form} for form in ("unix", "excel", "%y-%m-%d", "%Y%m")),
    *({"freq": letter} for letter in "DMQY"),
    *({"transpose": True}, {"transpose": False}, {"unit": "country"}, {"value": "gdp"}),
    *({"delimiter": " "}, {"decimal": ","}, {"na_values": [0, "x"]}, {"encoding": "utf-16"}),
]


def whole_file(rng: np.random.Generator) -> str:
    content, expected = dressed(rng)
    try:
        frame = read(io.BytesIO(content), quiet=True)
    except ValueError as error:
        return "whole: refused" if "(--" in str(error) else f"FAULT: {error}"
    same = (list(frame), list(frame.index)) == (list(expected), list(expected.index))
    if same and np.array_equal(frame, expected, equal_nan=True):
        return "whole: read"
    return f"FAULT: misread {content[:300]!r}"


def damaged_file(rng: np.random.Generator) -> str:
    content, keywords = damaged(dressed(rng)[0], rng), KEYWORDS[rng.integers(len(KEYWORDS))]
    try:
        read(io.BytesIO(content), quiet=True, **keywords)
    except ValueError as error:
        origin = traceback.extract_tb((error.__context__ or error).__traceback__)[-1]
        if "jaxroot" in origin.filename and (origin.line or "").startswith("raise"):
            return "damaged: refused"
        return f"FAULT: {error} at {origin.name}"
    return "damaged: read"


def random_text(rng: np.random.Generator) -> str:
    texts = [
        "".join(PIECES[at] for at in rng.integers(len(PIECES), size=rng.integers(1, 7)))
        for _ in range(40)
    ]
    for text in texts:
        [value] = parse_column(Column("", 0, np.array([text], dtype=object)), ".", []).values
        if text.isascii() and text.replace(".", "", 1).isdigit() and value != float(text):
            return f"FAULT: {text!r} is read as {value}"
        for labels in ([text], [f"2019{text}", "2019-01-31"], [f"1/2/2019 {text}"]):
            try:
                parse_dates(labels)
            except (DateError, AmbiguousDatesError):
                continue
    return "texts: parsed"


def main(rounds: int = 2000, seed: int = 0) -> None:
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", ".*calendar lacks")
    outcomes: Counter[str] = Counter()
    for number in range(rounds):
        for trial in (whole_file, damaged_file, random_text):
            try:
                outcomes[trial(np.random.default_rng([seed, number]))] += 1
            except Exception as error:
                place = [
                    f for f in traceback.extract_tb(error.__traceback__) if "jaxroot" in f.filename
                ]
                outcomes[f"FAULT: {error!r} at {place[-1] if place else trial}"] += 1
    for outcome, count in outcomes.most_common():
        print(f"{count:7,}  {outcome}")
    sys.exit(any(outcome.startswith("FAULT") for outcome in outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
