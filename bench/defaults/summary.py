"""The stored rates, and the table that sums them up with a row for each test."""

from pathlib import Path

import pandas as pd

from jaxroot.report.table import Table

RESULTS = Path(__file__).with_name("results")
GROUPS = ("series", "verdicts", "systems", "panels")


def stored(group: str) -> pd.DataFrame:
    """A row for each test, design and length. The rates are percentages."""
    return pd.read_csv(RESULTS / f"{group}.csv")


def _row(test: str, rates: pd.DataFrame) -> dict[str, str]:
    sizes, powers, covers = (rates[rates["kind"] == k] for k in ("size", "power", "coverage"))
    row = {"Test": test, "Designs": str(len(rates))}
    for when in ("before", "after"):
        if len(sizes):
            row[f"Worst size, {when}"] = f"{sizes[when].max():.1f}"
        elif len(covers):
            row[f"Worst size, {when}"] = f"covers {covers[when].min():.0f}"
    for when in ("before", "after"):
        row[f"Mean power, {when}"] = f"{powers[when].mean():.0f}" if len(powers) else ""
    worst = sizes.nlargest(1, "after") if len(sizes) else covers.nsmallest(1, "after")
    places = (f"{one['data']}, T = {one['length']}" for one in worst.to_dict("records"))
    return row | {"The worst design, after": "".join(places)}


def table() -> Table:
    """All groups."""
    rates = pd.concat(map(stored, GROUPS), ignore_index=True)
    rows = [_row(str(test), own) for test, own in rates.groupby("test", sort=False)]
    return Table("Percent at the 5% level", pd.DataFrame(rows).fillna(""), [])
