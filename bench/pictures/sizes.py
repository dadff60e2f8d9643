"""The size of the default p-values and of the Gaussian ones, from the stored rates."""

from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt

from bench.defaults.summary import stored

_TESTS = ("adf", "phillips_perron", "zivot_andrews", "kpss")


def pictures() -> Iterator[tuple[str, Any]]:
    """A panel for each test, and a row for each true null."""
    rates = stored("series").query("kind == 'size' and length == 100 and data != 'Gaussian at 1%'")
    rates = rates.replace({"data": {"AR at the stated root": "AR 0.8"}})
    designs = list(rates.loc[rates["test"] == _TESTS[0], "data"])
    figure, axes = plt.subplots(
        1, len(_TESTS), figsize=(10, 5), sharex=True, sharey=True, layout="constrained"
    )
    for ax, test in zip(axes, _TESTS, strict=True):
        own = rates[rates["test"] == test]
        rows = [designs.index(name) for name in own["data"]]
        ax.axvline(5, color="black", linewidth=0.8)
        ax.hlines(rows, own["before"], own["after"], color="#cccccc", zorder=1)
        ax.scatter(own["before"], rows, marker="x", color="#c8401e", s=22, label='"gaussian"')
        ax.scatter(own["after"], rows, color="#0b5cad", s=22, label="default", zorder=3)
        ax.set_title(test)
    axes[0].set_xlim(left=0)
    axes[0].set_yticks(
        range(len(designs)), [x.replace("AR 0.8", "AR 0.8 (kpss: 0.7)") for x in designs]
    )
    axes[0].invert_yaxis()
    axes[-1].legend(loc="center right")
    figure.supxlabel("True nulls rejected at the 5% level, %; 100 observations", fontsize="medium")
    yield "sizes", figure
