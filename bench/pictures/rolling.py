"""Rolling ADF on US inflation."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import jaxroot


def pictures() -> Iterator[tuple[str, Figure]]:
    """The picture of docs/reference/rolling.md."""
    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    inflation = jaxroot.datasets.load("macro")["infl"].iloc[1:]
    jaxroot.rolling(jaxroot.adf, inflation, window=60, lags=1).plot(ax=ax)
    yield "windows", figure
