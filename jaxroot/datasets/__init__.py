"""Real data to try the tests on. Each frame carries its credit in ``frame.attrs["credit"]``."""

from importlib import resources
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["NAMES", "load"]

_PENN_WORLD_TABLE = (
    "Penn World Table 9.1, University of Groningen and University of California, Davis (CC BY 4.0, "
    "creativecommons.org/licenses/by/4.0). Feenstra, Inklaar and Timmer (2015), The next "
    "generation of the Penn World Table, American Economic Review 105."
)
_CREDITS = {
    "macro": "Public domain. Compiled by Skipper Seabold for statsmodels, from FRED and the Bureau "
    "of Labor Statistics, in December 2009.",
    "gdp": f"{_PENN_WORLD_TABLE} Derived as rgdpna / pop.",
    "exchange_rates": f"{_PENN_WORLD_TABLE} Derived as log(pl_con / US pl_con).",
}

NAMES = tuple(_CREDITS)


def load(name: str) -> "pd.DataFrame":
    """A shipped data set, with dates down the index and one series in each column.

    ``"macro"``
        12 quarterly US series, 1959Q1 to 2009Q3, in levels. The first values of ``infl`` and
        ``realint`` are placeholder zeros. Public domain, from statsmodels.
    ``"gdp"``
        Real GDP per head in 2011 dollars for 182 countries, 1950 to 2017, in levels. Many start
        late, so the panel is unbalanced. Penn World Table 9.1 (CC BY 4.0).
    ``"exchange_rates"``
        Log real exchange rates of 19 industrial countries against the US dollar, 1950 to 2017; a
        rise is an appreciation. The floating years start in 1973. Penn World Table 9.1 (CC BY 4.0).

    Examples
    --------
    >>> load("gdp").shape
    (68, 182)
    """
    import pandas as pd

    if name not in NAMES:
        raise ValueError(f"There is no data set {name!r}; choose from {', '.join(NAMES)}.")
    with (resources.files(__name__) / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file, index_col=0)
    if frame.index.name == "date":
        frame.index = pd.to_datetime(frame.index)
    frame.attrs["credit"] = _CREDITS[name]
    return frame
