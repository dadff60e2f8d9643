"""The rows of every recipe, with each step kept on disk."""

import functools
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import jax
import numpy as np

from bench.surfaces.recipes import MAIN, SHORT_AUTO, SIDE, Recipe, cells, traits
from jaxroot.engine.runner import Runner
from jaxroot.inference.procedure import Definition, Test
from jaxroot.workbench.families import (
    LEVELS,
    SEASONAL_WALKS,
    WALKS,
    WIDE_LEVELS,
    WIDE_WALKS,
)
from jaxroot.workbench.rows import Arrays, Bench, Rows, world

_SIZES = (100, 500, 2000)
_WORLDS = {0: LEVELS, 1: WALKS, 3: SEASONAL_WALKS, 4: WIDE_LEVELS, 5: WIDE_WALKS}
"""By the number that seeds each. Number 2 seeds the Gaussian null."""


@dataclass(frozen=True)
class Simulator:
    """Keeps each step in a folder, since the tests share series and features."""

    seed: int
    folder: Path

    @functools.cached_property
    def _runner(self) -> Runner:
        return replace(Runner.create("float64", progress=False), optimised=True)

    def _kept(self, subject: Any, make: Callable[[], Arrays]) -> Arrays:
        name = hashlib.sha256(repr((self.seed, subject)).encode()).hexdigest()[:24]
        if not (path := self.folder / f"{name}.npz").exists():
            np.savez(partial := path.with_suffix(".part.npz"), **make())
            partial.replace(path)
        return np.load(path)

    def _world(self, kind: int, length: int) -> Arrays:
        """Series of all families, in random order. A test takes the first of those it needs."""
        count, seed = 1000 * (SIDE | MAIN | SHORT_AUTO)[length], [self.seed, kind, length]
        make = functools.partial(world, _WORLDS[kind].values(), length, count, seed)
        return self._kept(("world", kind, length), make)

    def _rows(self, test: Test, kind: int, length: int, count: int) -> Rows:
        surface, drawn = test.procedure.pvalues.surface, self._world(kind, length)
        bench = Bench(test, surface, self._runner, self.seed, _SIZES)
        families, own = list(_WORLDS[kind].values()), tuple(surface.own(test.options).items())
        needed = np.array([family.needs in traits(test) for family in families])
        index = np.flatnonzero(needed[drawn["family"]])[:count]
        tested = self._kept(
            (test.procedure.key, test.settings, length, count, kind),
            lambda: bench.tested(drawn["series"][index]),
        )
        features = self._kept(
            (surface.features.__name__, own, length, index[-1], kind),
            lambda: bench.described(drawn["series"][: index[-1] + 1]),
        )["features"]
        return bench.rows(length, families, drawn["family"][index], features[index], tested)

    def rows(self, procedure: Definition, recipe: Recipe) -> list[Rows]:
        """All that the recipe of a test asks for."""
        every = []
        for number, (test, counts) in enumerate(cells(procedure, recipe)):
            kind = (test.hypothesis.order > 0) + 4 * ("floor" in traits(test))
            every += [self._rows(test, kind, *cell) for cell in counts.items()]
            if "seasons" in traits(test) and number < 2:
                every += [self._rows(test, 3, n, counts[n] // 10) for n in (50, 100, 250, 500)]
        jax.clear_caches()
        return every
