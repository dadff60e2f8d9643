"""Put the families of series through a test: the rows that its surface is fitted to."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jaxroot.engine.program import Job, Tree
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.evidence import read_curve, summarise
from jaxroot.inference.method import gaussian_null
from jaxroot.inference.pivot import Outputs, rows
from jaxroot.inference.procedure import Test
from jaxroot.inference.surface import Surface
from jaxroot.kernels.blocks.tracing import precise
from jaxroot.workbench.draws import Draw
from jaxroot.workbench.families import ORDINARY, Family

Arrays = dict[str, NDArray[Any]]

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


def world(families: Collection[Family], length: int, count: int, seed: list[int]) -> Arrays:
    """Series of all families in random order, of which ``count`` are of the ordinary ones."""
    rng = np.random.default_rng(seed)
    per_share = count / sum(family.share for family in families if family.needs in ORDINARY)
    counts = [int(family.share * per_share) for family in families]
    made = zip(families, counts, strict=True)
    series = np.vstack([family.make(Draw(rng, length, count)).T for family, count in made])
    order = rng.permutation(len(series))
    return {"series": series[order], "family": np.repeat(range(len(counts)), counts)[order]}


def _outputs(test: Test, surface: Surface, item: tuple[Array, Array], shared: Tree) -> Tree:
    outputs = test.apply(*item)
    setting = surface.setting(test.options, outputs, item[1].astype(item[0].dtype))
    return {name: outputs[name] for name in test.pivot.fields} | {"setting": setting}


@precise
def _features(function: Callable[..., Array], options: Any, item: Tree, shared: Tree) -> Tree:
    return {"features": function(*item, **dict(options))}


@dataclass(frozen=True)
class Bench:
    """A test, with the surface that it is to get."""

    test: Test
    surface: Surface
    runner: Runner
    seed: int
    sizes: tuple[int, ...]
    """Those that series are padded to, so that a few programs serve all lengths."""

    def _run(self, job: Job, series: NDArray[Any], points: Callable[[int], int]) -> Arrays:
        length, order = series.shape[1], self.test.hypothesis.order
        size = min(n for n in self.sizes if n >= length) if self.test.takes("length") else length

        def load(part: NDArray[Any]) -> Tree:
            part = part.cumsum(axis=1) if order == 2 else part
            return np.pad(part, ((0, 0), (0, size - length))), np.full(len(part), length)

        like = max(200, 4_000_000 // points(size))
        return self.runner.over(job, series, load, points=points(size), like=like)

    def _outputs(self, series: NDArray[Any]) -> Arrays:
        return self._run(Job(_outputs, (self.test, self.surface)), series, self.test.points)

    def _score(self, outputs: Outputs, length: int) -> NDArray[Any]:
        """Where no null is at hand, it is drawn through the program that is."""
        test, count = self.test, len(outputs["statistic"])
        if shipped.read_table(test) or test.procedure.key == "rank_unit_root":
            lengths = np.full(count, length)
            return gaussian_null(test).evidence(test, outputs, lengths, self.runner).score
        shape = (min(_NULL_DRAWS, 2 * count), length)
        shocks = np.random.default_rng([self.seed, 2, length]).standard_normal(shape)
        draws = self._outputs(shocks.cumsum(axis=1) if test.hypothesis.order else shocks)
        return read_curve(test, outputs, summarise(test, draws)).score

    def tested(self, series: NDArray[Any]) -> Arrays:
        """The score of each series, and the inputs that follow its features."""
        outputs, score = self._outputs(series), np.full(len(series), np.nan, np.float32)
        if (sound := np.flatnonzero(np.isfinite(outputs["statistic"]))).size:
            score[sound] = self._score(rows(outputs, sound), series.shape[1])
        return {"score": score, "setting": outputs["setting"].astype(np.float32)}

    def described(self, series: NDArray[Any]) -> Arrays:
        """The features of each series."""
        own = tuple(self.surface.own(self.test.options).items())
        return self._run(Job(_features, (self.surface.features, own)), series, int)

    def rows(
        self, length: int, families: list[Family], family: Any, features: Any, tested: Arrays
    ) -> Rows:
        """Those of the series that have a statistic."""
        inputs = np.hstack([features.astype(np.float32), tested["setting"]])
        kept = np.isfinite(tested["score"]) & np.isfinite(inputs).all(axis=1)
        return Rows(self.test, length, families, family[kept], inputs[kept], tested["score"][kept])
