"""Japan's output around two breaks, and US unemployment around a wave."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

import jaxroot


def pictures() -> Iterator[tuple[str, Figure]]:
    """The pictures of docs/reference/two_breaks.md and smooth_breaks.md."""
    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    japan = np.log(jaxroot.datasets.load("gdp")["JPN"])
    jaxroot.lee_strazicich(japan, breaks="both").plot_breaks(ax=ax)
    yield "two-breaks", figure
    figure, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
    jaxroot.fourier_adf(jaxroot.datasets.load("macro")["unemp"]).plot_wave(ax=ax)
    yield "smooth-breaks", figure
