"""Real data to try the tests on. Each frame carries its credit in ``frame.attrs["credit"]``."""

from importlib import resources
from typing import TYPE_CHECKING

from jaxroot.datasets._credits import CREDITS

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["load"]


def __dir__() -> list[str]:
    return __all__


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

    if name not in CREDITS:
        raise ValueError(f"There is no data set {name!r}; choose from {', '.join(CREDITS)}.")
    with (resources.files(__name__) / f"{name}.csv").open("rb") as file:
        frame = pd.read_csv(file, index_col=0).copy()  # in one block, or pandas warns later
    if frame.index.name == "date":
        frame.index = pd.to_datetime(frame.index)
    frame.attrs["credit"] = CREDITS[name]
    return frame
