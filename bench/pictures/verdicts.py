"""The picture of the README: three US series, each with its verdict."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

import jaxroot

NAMES = {"realgdp": "Real GDP", "unemp": "Unemployment", "infl": "Inflation"}


def pictures() -> Iterator[tuple[str, Figure]]:
    """The titles are what `classify` says."""
    macro = jaxroot.datasets.load("macro")[list(NAMES)]
    verdict = jaxroot.classify(macro).verdict
    figure, axes = plt.subplots(1, 3, figsize=(8.5, 1.5), layout="constrained")
    for number, (ax, (key, name)) in enumerate(zip(axes, NAMES.items(), strict=True)):
        ax.plot(macro[key], color=f"C{number}", lw=1.3)
        ax.set_title(f"{name}: {verdict[key]}", fontsize=11)
        ax.set_yticks([])
        ax.spines[["top", "right", "left"]].set_visible(False)
    yield "verdicts", figure
