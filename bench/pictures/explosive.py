"""GSADF on the real exchange rate of the Swiss franc."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import jaxroot


def pictures() -> Iterator[tuple[str, Figure]]:
    """The picture of docs/reference/explosive.md."""
    figure, (above, below) = plt.subplots(2, figsize=(7, 4.6), sharex=True, layout="constrained")
    result = jaxroot.gsadf(jaxroot.datasets.load("exchange_rates")["CHE"], inference="gaussian")
    result.plot(ax=above).set(ylabel="log real exchange rate")
    result.plot_sequence(ax=below).set(title="")
    yield "explosive", figure
