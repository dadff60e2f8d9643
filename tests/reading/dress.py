"""A known frame, written to a file in random dress."""

import csv
import gzip
import io

import numpy as np
import pandas as pd

CALENDARS = {
    "Y": ["%Y", "%Y*"],
    "Q": ["%YQ%q", "Q%q %Y", "%Y-Q%q", "%Y:%q"],
    "M": ["%Y-%m", "%Y%m", "%b %Y", "%YM%m", "%m/%Y", "%b-%y"],
    "D": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%y-%m-%d", "%Y%m%d", "%d %b %Y", "%d.%m.%y"],
}
NAMES = ["gdp", "Öl", "real wage", "a, b", 'the "x"', "x;y", "Full time", "Rate (%)", "Côte"]
ABOVE = [["Prices, 2001 to 2020"], [], ["Source", "An office"], ["Updated", "2024-01-05"], ["# a"]]
BELOW = [[], ["Source: an office, 2024"], ["1) provisional; may change"]]


def dressed(rng):
    """Return the bytes of a file, and the frame that it holds."""

    def pick(items):
        return items[rng.integers(len(items))]

    freq = pick(list(CALENDARS))
    start = pd.Period(pd.Timestamp("1960-01-01") + pd.Timedelta(days=rng.integers(21_000)), freq)
    periods = pd.period_range(start, periods=rng.integers(4, 60))
    names = list(rng.choice(NAMES, rng.integers(1, 5), replace=False))
    digits = pick([0, 1, 2, 3, 6])
    walks = rng.normal(size=(len(periods), len(names))).cumsum(axis=0)
    values = ((pick([0, 30]) + walks) * pick([1, 40, 3000])).round(digits)
    values[1:][rng.random(values[1:].shape) < pick([0, 0.1])] = np.nan
    index = {"Y": periods.year, "D": periods.to_timestamp()}.get(freq, periods)

    delimiter, missing = pick(",;\t|"), pick(["", "NA", "..", "-", "***", "n/a"])
    marks = str.maketrans(",.", pick([",.", ".,", " ,"]) if delimiter != "," else ",.")
    # Beside a tab or a bar, 1.234 alone is documented to have decimals.
    form = f"{pick(['', ',']) if digits or delimiter in ',;' else ''}.{digits}f"
    cells = [
        [missing if np.isnan(x) else f"{x:{form}}".translate(marks) for x in row] for row in values
    ]
    order = pick([1, -1])
    dates, cells = list(periods.strftime(pick(CALENDARS[freq])))[::order], cells[::order]
    corner, layout = pick(["date", "when", ""]), pick(["wide", "long", "across"])
    rows = [[corner, *names], *([date, *row] for date, row in zip(dates, cells, strict=True))]
    if layout == "across":
        rows = list(zip(*rows, strict=True))
    elif layout == "long" and len(names) > 1:
        long = [[name, row[0], row[at]] for at, name in enumerate(names, 1) for row in rows[1:]]
        rows = [["country", corner or "period", "value"], *long]
    above, below = ([row for row in notes if rng.random() < 0.3] for notes in (ABOVE, BELOW))
    file = io.StringIO()
    quoting, ending = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), pick(["\n", "\r\n", "\r"])
    writer = csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows([*above, *rows, *below])
    content = file.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return pick([content, content, gzip.compress(content)]), pd.DataFrame(values, index, names)


def damaged(content, rng):
    """Return a file with a few bytes changed, dropped, repeated or put in."""
    if rng.random() < 0.9:
        content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
        content = content.replace(b"\0", b"").removeprefix(b"\xff\xfe")
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        at, other = rng.integers(len(content) + 1, size=2)
        odd = rng.choice(list(b'\0\n\r\t ",;.#-:/%0129eK\x1b\xe9\xff'))
        pieces = [b"", bytes([odd]), content[other : other + rng.integers(40)]]
        content[at : at + rng.choice([0, 1, 1, 30, 3000])] = pieces[rng.integers(3)]
    return bytes(content)
