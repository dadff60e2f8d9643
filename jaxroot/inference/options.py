"""The values of the ``inference=`` keyword."""

from dataclasses import dataclass, field
from typing import Literal

from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.processes.resampling import SCHEMES, SPECIAL_SCHEMES


def _store_counts(spec: "Simulation | Bootstrap") -> None:
    object.__setattr__(spec, "reps", check_count("reps", spec.reps, 1, "draws"))
    object.__setattr__(spec, "seed", check_count("seed", spec.seed))


@dataclass(frozen=True)
class Simulation:
    """Draw the statistic under the Gaussian null, at each length in the batch, with its lag rule.

    The p-value is ``(1 + count) / (1 + reps)``, where ``count`` draws are at least as extreme.
    """

    reps: int = 49_999
    seed: int = 0

    def __post_init__(self) -> None:
        _store_counts(self)


@dataclass(frozen=True)
class Bootstrap:
    """Resample each series with the null imposed, choosing the lags again in every resample.

    Attributes
    ----------
    reps
        The number of resamples. The p-value is ``(1 + count) / (1 + reps)``.
    scheme
        ``"iid"``, ``"sieve"``, ``"wild"``, ``"sieve-wild"``, ``"block"`` or
        ``"autoregressive-wild"``. Default: the test's own, or else ``"sieve-wild"``,
        which allows for both serial correlation and a changing variance. That of a
        panel test is ``"panel-wild"``, which also allows for dependent units.
    seed
        All series share the draws, so a p-value does not depend on the rest of the batch.
    stop_after
        Stop drawing for a series once this many resamples are at least as extreme as it is. Its
        p-value is then ``stop_after`` over the number drawn so far (Besag and Clifford 1991). A
        small p-value stays as it is, and a large one comes sooner and is rougher. With up to 512
        resamples, a statistic far beyond its first 128 gets the least p-value without the rest.
    """

    reps: int = 999
    scheme: str | None = None
    seed: int = 0
    stop_after: int | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        _store_counts(self)
        if self.stop_after is not None:
            object.__setattr__(self, "stop_after", check_count("stop_after", self.stop_after, 1))
        if self.scheme is not None and self.scheme not in SPECIAL_SCHEMES:
            check_choice("scheme", self.scheme, SCHEMES)


RESAMPLED = Bootstrap(499, stop_after=25)
"""The default inference of the tests on a panel. It stops early only above a p-value of 0.05."""

Inference = (
    Literal["auto", "gaussian", "asymptotic", "simulation", "bootstrap"] | Simulation | Bootstrap
)
