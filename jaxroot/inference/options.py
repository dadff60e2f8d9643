"""The values of the ``inference=`` keyword."""

from dataclasses import dataclass
from typing import Literal

from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.processes.resampling import SCHEMES, SPECIAL_SCHEMES


def _store_counts(spec: "Simulation | Bootstrap") -> None:
    object.__setattr__(spec, "reps", check_count("reps", spec.reps, 1))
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
        ``"autoregressive-wild"``. Default: that of the test's paper, or else ``"sieve-wild"``,
        which allows for both serial correlation and a changing variance.
    seed
        All series share the draws, so a p-value does not depend on the rest of the batch.
    """

    reps: int = 999
    scheme: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        _store_counts(self)
        if self.scheme is not None and self.scheme not in SPECIAL_SCHEMES:
            check_choice("scheme", self.scheme, SCHEMES)


Inference = Literal["auto", "asymptotic", "simulation", "bootstrap"] | Simulation | Bootstrap
