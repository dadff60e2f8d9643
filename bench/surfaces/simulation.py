"""Put the families through a test: the rows that its surface is fitted to."""

import functools
import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from bench.draws import Draw
from bench.surfaces.families import LEVELS, SEASONAL_WALKS, WALKS, WIDE_LEVELS, WIDE_WALKS, Family
from bench.surfaces.recipes import MAIN, SHORT_AUTO, SIDE, cells, traits
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.evidence import read_curve, summarise
from jaxroot.inference.method import gaussian_null
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Procedure, Test
from jaxroot.kernels.blocks.tracing import precise

Arrays = dict[str, NDArray[Any]]
_SIZES = (100, 500, 2000)
_NULL_DRAWS = 30_000


class Rows(NamedTuple):
    """The series of one set of options and one length."""

    test: Test
    length: int
    families: list[Family]
    family: NDArray[np.integer]
    inputs: NDArray[np.float32]
    score: NDArray[np.float32]
    """The normal score of the Gaussian p-value."""


_WORLDS = {0: LEVELS, 1: WALKS, 3: SEASONAL_WALKS, 4: WIDE_LEVELS, 5: WIDE_WALKS}
"""By the number that seeds each. Number 2 seeds the Gaussian null."""


def _outputs(test: Test, item: tuple[Array, Array], shared: Tree) -> Tree:
    outputs, surface = test.apply(*item), test.procedure.pvalues.surface
    setting = surface.setting(test.options, outputs, item[1].astype(item[0].dtype))
    return {name: outputs[name] for name in test.pivot.fields} | {"setting": setting}


@precise
def _features(function: Callable[..., Array], options: Any, item: Tree, shared: Tree) -> Tree:
    return {"features": function(*item, **dict(options))}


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
        families = _WORLDS[kind]

        def make() -> Arrays:
            rng = np.random.default_rng([self.seed, kind, length])
            common = sum(
                f.share for f in families.values() if f.needs in ("", "serial", "reverting")
            )
            per_share = 1000 * (SIDE | MAIN | SHORT_AUTO)[length] / common
            counts = [int(family.share * per_share) for family in families.values()]
            made = zip(families.values(), counts, strict=True)
            series = np.vstack([family.make(Draw(rng, length, count)).T for family, count in made])
            order = rng.permutation(len(series))
            return {"series": series[order], "family": np.repeat(range(len(counts)), counts)[order]}

        return self._kept(("world", kind, length), make)

    def _run(
        self, job: Job, test: Test, series: NDArray[Any], points: Callable[[int], int]
    ) -> Arrays:
        length = series.shape[1]
        size = next(size for size in _SIZES if size >= length)

        def load(start: int, stop: int) -> Tree:
            part = series[start:stop]
            part = part.cumsum(axis=1) if test.hypothesis.order == 2 else part
            return np.pad(part, ((0, 0), (0, size - length))), np.full(len(part), length)

        like = max(200, 4_000_000 // points(size))
        return self._runner.map(job, len(series), load, points=points(size), like=like)

    def _score(self, test: Test, outputs: Outputs, length: int) -> NDArray[Any]:
        """Where no table is shipped, the null is drawn through the program that is at hand."""
        count = len(outputs["statistic"])
        if shipped.read_table(test) or test.procedure.key == "rank_unit_root":
            lengths = np.full(count, length)
            return gaussian_null(test).evidence(test, outputs, lengths, self._runner).score
        shape = (min(_NULL_DRAWS, 2 * count), length)
        shocks = np.random.default_rng([self.seed, 2, length]).standard_normal(shape)
        series = shocks.cumsum(axis=1) if test.hypothesis.order else shocks
        draws = self._run(Job(_outputs, (test,)), test, series, test.points)
        return read_curve(test, outputs, summarise(test, draws)).score

    def _rows(self, test: Test, kind: int, length: int, count: int) -> Rows:
        surface, world = test.procedure.pvalues.surface, self._world(kind, length)
        families = list(_WORLDS[kind].values())
        needed = np.array([family.needs in traits(test) for family in families])
        index = np.flatnonzero(needed[world["family"]])[:count]
        own = tuple(surface.own(test.options).items())

        def tested() -> Arrays:
            outputs = self._run(Job(_outputs, (test,)), test, world["series"][index], test.points)
            sound = np.isfinite(outputs["statistic"])
            score = np.full(len(index), np.nan)
            score[sound] = self._score(test, jax.tree.map(lambda x: x[sound], outputs), length)
            return {"score": np.float32(score), "setting": np.float32(outputs["setting"])}

        def described() -> Arrays:
            job = Job(_features, (surface.features, own))
            return self._run(job, test, world["series"][: index[-1] + 1], int)

        found = self._kept((test.procedure.key, test.settings, length, count, kind), tested)
        features = self._kept((surface.features.__name__, own, length, index[-1], kind), described)
        inputs = np.hstack([np.float32(features["features"][index]), found["setting"]])
        sound = np.isfinite(found["score"]) & np.isfinite(inputs).all(axis=1)
        family = world["family"][index][sound]
        return Rows(test, length, families, family, inputs[sound], found["score"][sound])

    def rows(self, procedure: Procedure) -> list[Rows]:
        """All that the recipe of a test asks for."""
        every = []
        for number, (test, counts) in enumerate(cells(procedure)):
            kind = (test.hypothesis.order > 0) + 4 * ("floor" in traits(test))
            every += [self._rows(test, kind, *cell) for cell in counts.items()]
            if "seasons" in traits(test) and number < 2:
                every += [self._rows(test, 3, n, counts[n] // 10) for n in (50, 100, 250, 500)]
        jax.clear_caches()
        return every
