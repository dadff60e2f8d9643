"""The shipped data sets by name, each with its source and terms."""

_PENN_WORLD_TABLE = (
    "Penn World Table 9.1, University of Groningen and University of California, Davis (CC BY 4.0, "
    "creativecommons.org/licenses/by/4.0). Feenstra, Inklaar and Timmer (2015), The next "
    "generation of the Penn World Table, American Economic Review 105."
)
CREDITS = {
    "macro": "Public domain. Compiled by Skipper Seabold for statsmodels, from FRED and the Bureau "
    "of Labor Statistics, in December 2009.",
    "gdp": f"{_PENN_WORLD_TABLE} Derived as rgdpna / pop.",
    "exchange_rates": f"{_PENN_WORLD_TABLE} Derived as log(pl_con / US pl_con).",
}
