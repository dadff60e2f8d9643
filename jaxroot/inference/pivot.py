"""What is compared with the null draws."""

from collections.abc import Mapping
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

Side = Literal["left", "right", "both"]
Floats = NDArray[np.floating[Any]]
Outputs = Mapping[str, NDArray[Any]]
"""A kernel's outputs by name, each with one row for each series or draw."""


def rows(outputs: Outputs, index: Any) -> Outputs:
    """Some rows of every output."""
    return {name: values[index] for name, values in outputs.items()}


class Pivot:
    """Compares the statistic itself.

    A subclass may weigh several outputs by constants that come from the null draws, and may offer
    several candidates, of which each series uses one. Its methods take JAX's arrays too.
    """

    fields: tuple[str, ...] = ("statistic",)
    """The outputs that the methods below read."""
    optional: tuple[str, ...] = ()
    """Those of them that only the test's default reads, which a study under another may lack."""
    discrete = False
    conservative = False
    """Whether Gaussian null data are rejected less often than the level, by design."""
    selected = False
    """Whether a candidate's curve must also hold among only those draws that choose it."""
    every = False
    """Whether each series also gets a p-value for every candidate: ``Evidence.pvalues``."""

    @property
    def drawn(self) -> tuple[str, ...]:
        """Those of the ``fields`` that are read of a null draw."""
        return tuple(name for name in self.fields if name not in self.optional)

    def constants(self, draws: Outputs) -> Floats:
        """A vector of constants, estimated from the null draws."""
        return np.empty(0)

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        """The values to compare, on the scale of the statistic: (candidates, rows)."""
        return outputs["statistic"][None]

    def choice(self, outputs: Outputs) -> NDArray[np.intp]:
        """The candidate that each row uses."""
        return np.zeros(len(outputs["statistic"]), np.intp)


class Keeping(Pivot):
    """Compares the statistic itself, and keeps further outputs for a null that reads them."""

    def __init__(self, *further: str, optional: tuple[str, ...] = ()) -> None:
        self.fields, self.optional = ("statistic", *further, *optional), optional


class Discrete(Pivot):
    """For a statistic that takes a few separate values, such as a count.

    A draw that ties with the statistic counts as at least as extreme, so the size stays below the
    level.
    """

    discrete = conservative = True


class TieBroken(Pivot):
    """For a statistic that takes one value with positive probability.

    No critical value could give such a test its size, and rounding would decide which side of it
    that value fell on. So a little of the kernel's ``tie_break`` is added before comparing.
    """

    fields = ("statistic", "tie_break")

    def candidates(self, outputs: Outputs, constants: Floats) -> Floats:
        return (outputs["statistic"] + outputs["tie_break"] / 100)[None]


class Compared(Protocol):
    """All that reading a statistic against its null needs to know of a test."""

    @property
    def side(self) -> Side:
        """The tail that rejects."""

    @property
    def pivot(self) -> Pivot:
        """What is compared with the null draws."""
