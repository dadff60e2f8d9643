"""HEGY and Canova-Hansen by frequency, on monthly data that are not seasonally adjusted."""

from collections.abc import Iterator

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from statsmodels.datasets import elec_equip

import jaxroot


def pictures() -> Iterator[tuple[str, Figure]]:
    """The picture of docs/reference/seasonal.md."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
    equipment = np.log(elec_equip.load_pandas().data.iloc[:, 0])
    jaxroot.hegy(equipment.rename("levels")).plot_frequencies(ax=left)
    jaxroot.canova_hansen(equipment.diff().rename("changes")).plot_frequencies(ax=right)
    yield "seasonal", figure
