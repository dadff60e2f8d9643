"""The tests of one series that have a surface."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bench.catalogue import every_test
from bench.defaults.designs import alternatives, nulls
from bench.surfaces.recipes import RECIPES
from jaxroot.workbench.draws import Draw

LENGTHS, _COUNT, _SEED = (100, 500), 4000, 2027
_MORE_GAUSSIAN = 5
"""The size at 1% needs this many times the series."""
_FEWER = {("lee_strazicich", 100): 2, ("lee_strazicich", 500): 16, ("robust_unit_root", 500): 4}


def measure(name: str, length: int, count: int, **options: Any) -> Iterator[dict[str, Any]]:
    """One call on all designs. It gives the Gaussian p-values too."""
    test = every_test()[name]
    order = test._procedure.bind(**options).hypothesis.order
    kinds = {
        "size": nulls(order, length, serial=name != "variance_ratio"),
        "power": alternatives(name, order),
    }
    rng, cells, parts = np.random.default_rng([_SEED, length]), [], []
    for kind, designs in kinds.items():
        for data, design in designs.items():
            many = count * (_MORE_GAUSSIAN if data == "Gaussian" else 1)
            cells.append({"test": name, "data": data, "length": length, "kind": kind})
            parts.append(design(Draw(rng, length, many)))
    result = test(np.hstack(parts), **options)
    ends = np.cumsum([part.shape[1] for part in parts])[:-1]
    before, after = np.split(result.gaussian_pvalue, ends), np.split(result.pvalue, ends)
    for cell, *both in zip(cells, before, after, strict=True):
        levels = {"": 0.05, " at 1%": 0.01} if cell["data"] == "Gaussian" else {"": 0.05}
        for suffix, level in levels.items():
            rates = (round(100 * np.mean(pvalues <= level), 2) for pvalues in both)
            found = dict(zip(("before", "after"), rates, strict=True), count=len(both[0]))
            yield cell | {"data": cell["data"] + suffix} | found


def rows(scale: float = 1.0) -> Iterator[dict[str, Any]]:
    """With default options."""
    for name in RECIPES:
        for length in LENGTHS:
            yield from measure(name, length, int(scale * _COUNT / _FEWER.get((name, length), 1)))
