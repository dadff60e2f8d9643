"""What a unit root is, and what each kind of series looks like. The data are simulated."""

from collections.abc import Iterator
from itertools import accumulate

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from scipy.signal import lfilter

BARE = {"axes.spines.top": False, "axes.spines.right": False, "axes.titlesize": 11}


def autoregression(root: float, shocks: np.ndarray) -> np.ndarray:
    """``y[t] = root y[t-1] + shocks[t]``, from zero."""
    return lfilter([1], [1, -root], shocks, axis=0)


def shock() -> Figure:
    """The same shocks and one large one, through a root of 0.8 and through a unit root."""
    figure, axes = plt.subplots(1, 2, figsize=(8, 2.5), sharey=True, layout="constrained")
    shocks = np.random.default_rng(3).normal(size=120)
    large = 12.0 * (np.arange(120) == 50)
    titles = {0.8: "Stationary: a shock fades", 1.0: "Unit root: a shock stays"}
    for ax, (root, title) in zip(axes, titles.items(), strict=True):
        without, with_it = autoregression(root, shocks), autoregression(root, shocks + large)
        ax.fill_between(range(120), without, with_it, color="C1", alpha=0.3, lw=0)
        ax.plot(without, color="0.55", lw=1, label="without it")
        ax.plot(with_it, color="C0", lw=1.3, label="with a large shock at 50")
        ax.set(title=title, xlabel="time", yticks=[])
    axes[0].legend(frameon=False, loc="lower left", fontsize=9, reverse=True)
    return figure


def spurious() -> Figure:
    """The t ratios of regressions between unrelated series."""
    figure, ax = plt.subplots(figsize=(7, 2.6), layout="constrained")
    shocks = np.random.default_rng(0).normal(size=(100, 2, 20_000))
    for name, root in {"white noise": 0.0, "random walks": 1.0}.items():
        series = autoregression(root, shocks)
        series = (series - series.mean(axis=0)) / series.std(axis=0)
        r = (series[:, 0] * series[:, 1]).mean(axis=0)
        t = r * np.sqrt(98 / (1 - r**2))
        label = f'{name}: {np.mean(np.abs(t) > 1.98):.0%} "significant"'
        ax.hist(t, np.linspace(-20, 20, 121), density=True, alpha=0.6, label=label)
    ax.set(xlabel="t ratio of the slope, 100 observations", yticks=[])
    ax.legend(frameon=False, loc="upper left", fontsize=9)
    return figure


def looks() -> dict[str, np.ndarray]:
    """One series, or a few, for each thing that a reader may see in a plot."""
    t = np.arange(200)
    e = np.random.default_rng(1).normal(size=(200, 8))
    walks, calm = e.cumsum(axis=0), autoregression(0.6, e)
    bubble = np.where((t > 110) & (t <= 150), 1.075 ** (t - 110.0), 0)
    return {
        "level": autoregression(0.9, e[:, 0]),
        "trend": 0.15 * t + autoregression(0.95, e[:, 1]),
        "smooth": autoregression(0.97, e[:, 2] + 0.2).cumsum(),
        "variance": np.cumsum(e[:, 3] * np.where(t < 70, 4, 0.7)),
        "noise": 0.5 * walks[:, 0] + 1.2 * e[:, 6],
        "tails": autoregression(0.95, np.random.default_rng(4).standard_t(1.3, size=200)),
        "band": np.array(list(accumulate(e[:, 1], lambda y, step: y - y**5 / 5000 + step))),
        "break": calm[:, 4] + 7 * (t > 115),
        "seasons": np.resize([3, -1, -4, 2], 60) + 0.6 * walks[:60, 5],
        "bubble": 0.4 * walks[:, 6] + bubble,
        "pair": walks[:, [7]] + 0.7 * calm[:, :2] + [0, 5],
        "panel": autoregression(0.95, e[:, :6] + e[:, [7]]),
    }


def pictures() -> Iterator[tuple[str, Figure]]:
    """The pictures of the pages on ideas and on choosing a test."""
    with plt.rc_context(BARE):
        yield "shock", shock()
        yield "spurious", spurious()
        for name, series in looks().items():
            figure, ax = plt.subplots(figsize=(5.2, 1.15))
            ax.plot(series, lw=1.1)
            if name == "band":
                ax.axhspan(-4, 4, color="0.9")
            ax.set(xticks=[], yticks=[])
            yield f"looks-{name}", figure
