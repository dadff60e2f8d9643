"""What inference must know of a test, and a test with its options filled in."""

import abc
import bisect
import functools
import inspect
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, errors
from numpy.typing import NDArray

from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.pivot import Outputs, Pivot, Side
from jaxroot.inference.response import Place
from jaxroot.inference.surface import Surface
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, precise
from jaxroot.kernels.blocks.trends import trend_terms
from jaxroot.limits import LIMITS
from jaxroot.processes.base import Process
from jaxroot.processes.resampling import Scheme

Options = Mapping[str, Any]
Reader = Callable[[Mapping[str, Array]], Array]
"""From the outputs of one series to its p-value, in JAX."""
Lengths = NDArray[np.integer]
Present = NDArray[np.bool_]
"""(units, dates): where a panel has a value."""


@dataclass(frozen=True)
class Hypothesis:
    """What a test tests, in words, and how often its null data are integrated."""

    null: str
    alternative: str
    order: int
    caveat: str = ""
    """A sentence that every report of the test repeats."""
    verdicts: tuple[str, str] | None = None
    """For not rejecting and for rejecting, where the usual words would be a double negative."""
    seasonal: bool = False
    """Whether the null data are also integrated once at the lag of the test's ``period``."""


UNIT_ROOT = Hypothesis("unit root", "stationarity", 1)
STATIONARITY = Hypothesis("stationarity", "unit root", 0)
NO_COINTEGRATION = Hypothesis(
    "no cointegration",
    "cointegration",
    1,
    verdicts=("cointegration not found", "cointegration found"),
)

_NAMED_NULLS = {each.null: each for each in (UNIT_ROOT, STATIONARITY, NO_COINTEGRATION)}
_INVARIANCES = ("scale", "sign", "level", "slope", "trend")


class NullDistribution(abc.ABC):
    """Anything that a statistic can be read against."""

    @abc.abstractmethod
    def evidence(
        self, test: "Test", outputs: Outputs, lengths: Lengths, runner: Runner
    ) -> Evidence:
        """Read the kernel's outputs for series of these lengths."""

    def given(self, present: Present) -> "NullDistribution":
        """This reference for a panel that lacks some values."""
        return self

    def traced(self, test: "Test", length: int, runner: Runner) -> Reader | None:
        """Its p-value in JAX, if that does not follow from one curve of quantiles."""
        return None


@dataclass(frozen=True, kw_only=True)
class PValues:
    """Where a test's p-values come from. By default: its null, simulated at the length in hand."""

    limit: Callable[["Test"], NullDistribution] | None = None
    """The source of asymptotic p-values."""
    gaussian: Callable[["Test"], NullDistribution | None] = lambda test: None
    """What ``inference="gaussian"`` reads, if not the null calibrated at the length in hand."""
    parametric: Bootstrap | None = None
    """What it means instead, where the Gaussian model is fitted to the data."""
    surface: Surface | None = None
    """What corrects the Gaussian null, by default, for the shocks of each series."""
    auto: Bootstrap | Callable[["Test"], NullDistribution | Bootstrap | None] | None = None
    """What ``inference="auto"`` means, if neither of those."""
    pivot: Callable[["Test"], Pivot] = lambda test: Pivot()
    """What is compared with the null draws, if not the statistic itself."""
    under_null: Callable[["Test"], "Test"] = lambda test: test
    """The test that is applied to the Gaussian draws, where the null needs another."""
    schemes: Collection[Scheme] = ()
    """Bootstrap schemes of this test alone."""
    traced: Collection[str] = ()
    """Options that the bootstrap passes as arrays, so that one program serves all their values."""
    steps: Callable[["Test", int], object] = lambda test, length: None
    """What jumps as the length grows, besides the usual lag and bandwidth rules.

    A simulated null is interpolated only between lengths at which this is the same.
    """
    tables: Sequence[Options] = ()
    """The departures from the default options whose null distributions are shipped."""
    tables_end: Callable[["Test"], float] = lambda test: np.inf
    """The length at which a table stops, where longer series cost too much to simulate."""
    knots: Callable[["Test"], Collection[int]] | None = None
    """The lengths in a table, if not the usual ones.

    Unless the test has a limit law, a series longer than the last of them is simulated on demand.
    """
    response: Callable[["Test", int], Sequence[Place]] = lambda test, length: ()
    """Where no table covers a length: the place of each candidate on a response surface, if any."""
    borrowed: Sequence["Definition"] = ()
    """Private procedures whose nulls this test reads, so that their tables are shipped too."""
    thinning: Callable[["Test", int], int] = lambda test, length: 1
    """What the usual numbers of draws, shipped or on demand, are divided by at a costly length."""


@dataclass(frozen=True, kw_only=True)
class Shape:
    """What a kernel takes, and the room that it needs. By default: one series."""

    ndim: int = 1
    """2 if the kernel takes a panel or a system of series, (T, N); 3 for a panel of systems."""
    dates_per_column: int | Callable[[Options], int] = 0
    """How many dates each column of a system adds to ``min_length``."""
    workload: Callable[["Test", int], int] = lambda test, size: 1
    """The kernel's scratch memory at a padded size, as a multiple of the usual."""

    def width(self, columns: int) -> tuple[int, ...]:
        """The axes after time of an item with so many columns, and one regressor if it has any."""
        return (columns, 2)[: self.ndim - 1]


@dataclass(frozen=True, eq=False)
class Definition:
    """A kernel and its null. Most fields are those of `jaxroot.Procedure`, which explains them."""

    kernel: Callable[..., Any]
    _: KW_ONLY
    name: str = ""
    null: str | Hypothesis = "unit root"
    side: Side | Callable[[Options], Side] = "left"
    invariant: Collection[str] = ()
    min_length: int | Callable[[Options], int] = 3
    process: Process | None = None
    scheme: str | Scheme | Callable[[Options], str | Scheme] = "sieve-wild"
    pvalues: PValues = field(default_factory=PValues)
    shape: Shape = field(default_factory=Shape)
    variant: Callable[[Options], str | None] = lambda options: None
    """The name under some options, if they make it another test."""

    def __post_init__(self) -> None:
        if not callable(self.kernel):
            raise TypeError(f"A Procedure needs a JAX function as its kernel, not {self.kernel!r}.")
        if not isinstance(self.null, Hypothesis):
            check_choice("null", self.null, _NAMED_NULLS)
        if not callable(self.side):
            check_choice("side", self.side, ("left", "right", "both"))
        for invariance in self.invariant:
            check_choice("invariant", invariance, _INVARIANCES)
        object.__setattr__(self, "name", self.name or self.key)

    @property
    def key(self) -> str:
        """The name in code and in records."""
        return getattr(getattr(self.kernel, "func", self.kernel), "__name__", "statistic")

    @functools.cached_property
    def _keywords(self) -> Mapping[str, inspect.Parameter]:
        return dict(list(inspect.signature(self.kernel).parameters.items())[1:])

    @functools.cached_property
    def option_names(self) -> tuple[str, ...]:
        """The kernel's keywords that a user may set."""
        return tuple(name for name in self._keywords if name not in ("length", "solver"))

    def own(self, options: Options) -> dict[str, Any]:
        """Those of some options that the kernel has."""
        return {name: options[name] for name in self.option_names if name in options}

    def bind(self, **options: Any) -> "Test":
        """Fill in the options, taking the kernel's defaults for the rest."""
        own = {name: self._keywords[name] for name in self.option_names}
        for name, value in options.items():
            if name not in own:
                known = ", ".join(own) or "none"
                raise TypeError(f"{self.name} has no option {name!r}; its options are: {known}.")
            if isinstance(value, list | dict | set | np.ndarray):
                raise ValueError(f"{name} takes one value for all series, not {value!r}.")
        merged = {n: p.default for n, p in own.items() if p.default is not p.empty} | options
        plain = {n: v.item() if isinstance(v, np.generic) else v for n, v in merged.items()}
        if plain.get("max_lags") is not None:
            check_count("max_lags", plain["max_lags"])
        return Test(self, tuple(plain.items()))


@dataclass(frozen=True)
class Test:
    """A procedure with its options. Equal tests share compiled code and null distributions."""

    __test__ = False  # for pytest, which would otherwise collect it

    procedure: Definition
    settings: tuple[tuple[str, Any], ...]
    width: tuple[int, ...] = ()
    """The shape of one date's data: () for a series, (N,) for a panel or a system."""
    corrected: bool = False
    """Whether its surface runs beside the kernel, and adds ``knots`` to the outputs."""

    @property
    def options(self) -> dict[str, Any]:
        """The kernel's keywords."""
        return dict(self.settings)

    @property
    def name(self) -> str:
        """How results and messages call it."""
        return self.procedure.variant(self.options) or self.procedure.name

    @property
    def hypothesis(self) -> Hypothesis:
        """The null and the alternative."""
        null = self.procedure.null
        return null if isinstance(null, Hypothesis) else _NAMED_NULLS[null]

    @property
    def side(self) -> Side:
        """The tail that rejects."""
        side = self.procedure.side
        return side(self.options) if callable(side) else side

    @property
    def min_length(self) -> int:
        """The shortest usable series. Asking also checks the options that it depends on."""
        rules = self.procedure.min_length, self.procedure.shape.dates_per_column
        own, per_column = (rule(self.options) if callable(rule) else rule for rule in rules)
        return own + per_column * sum(self.width[-1:])

    @property
    def pivot(self) -> Pivot:
        """What is compared with the null draws."""
        return self.procedure.pvalues.pivot(self)

    @property
    def ignored_terms(self) -> int:
        """How many of (1, t, t^2) can be added to the data without effect."""
        invariant = self.procedure.invariant
        named = trend_terms(self.options.get("trend", "c")) if "trend" in invariant else 0
        return max(named, 2 if "slope" in invariant else int("level" in invariant))

    def null_data(self, shocks: NDArray[Any], axis: int) -> NDArray[Any]:
        """Series under the null, from independent shocks on the host."""
        series = np.moveaxis(shocks, axis, 0).copy()
        for _ in range(self.hypothesis.order):
            series = series.cumsum(axis=0)
        period = self.options["period"] if self.hypothesis.seasonal else 0
        for season in range(period):
            series[season::period] = series[season::period].cumsum(axis=0)
        return np.ascontiguousarray(np.moveaxis(series, 0, axis))

    def takes(self, keyword: str) -> bool:
        """Whether the kernel has this keyword."""
        return keyword in self.procedure._keywords

    def having(self, **options: Any) -> "Test":
        """This test with some options changed."""
        return replace(self, settings=tuple((self.options | options).items()))

    def points(self, size: int) -> int:
        """Roughly how many numbers the kernel works through at a padded size."""
        return size * math.prod(self.width) * self.procedure.shape.workload(self, size)

    def most_lags(self, length: int) -> int:
        """The largest fixed lag order that this length allows, or -1."""
        orders = range(min(length, LIMITS["lags"].most) + 1)
        return bisect.bisect(orders, length, key=lambda k: self.having(lags=k).min_length) - 1

    def check_max_lags(self, length: int) -> None:
        """Raise if a lag search was told to go further than this length allows."""
        wanted = self.options.get("max_lags")
        if wanted is None or not isinstance(self.options.get("lags"), str):
            return
        if length >= self.min_length and wanted > (most := self.most_lags(length)):
            raise ValueError(
                f"max_lags={wanted} is too large for {length} observations; "
                f"the largest usable value is {most}."
            )

    @precise
    def apply(self, y: Array, length: Count | None = None) -> dict[str, Array]:
        """Run the kernel, and return its outputs by name."""
        padding = {"length": length} if length is not None and self.takes("length") else {}
        try:
            out = self.procedure.kernel(y, **self.options, **padding)
        except (errors.JAXTypeError, errors.JAXIndexError, IndexError) as error:
            if type(error) is IndexError and "static" not in str(error):
                raise
            raise TypeError(
                f"JAX cannot trace the kernel of {self.procedure.name}. Use jax.numpy in the place "
                "of NumPy, and jnp.where in the place of an if, a mask or a slice that depends on "
                "the data or on length. The error above shows the line."
            ) from error
        out = out._asdict() if hasattr(out, "_asdict") else out
        outputs = dict(out) if isinstance(out, Mapping) else {"statistic": out}
        statistic = outputs.get("statistic")
        if statistic is None or isinstance(statistic, tuple | list) or jnp.ndim(statistic) != 0:
            raise TypeError(
                f"The kernel of {self.procedure.name} must return a scalar, or a dict or a "
                "NamedTuple with a scalar named 'statistic'."
            )
        if self.corrected and (surface := self.procedure.pvalues.surface):
            outputs |= surface.added(self.procedure.key, self.options, y, length, outputs)
        return outputs | {"statistic": jnp.asarray(statistic, y.dtype)}

    @property
    def compared_fields(self) -> tuple[str, ...]:
        """The outputs that inference needs."""
        return self.pivot.fields + ("knots",) * self.corrected

    def compared(self, y: Array, length: Count | None = None) -> dict[str, Array]:
        """Only those outputs; the others are then never computed."""
        outputs = self.apply(y, length)
        return {name: outputs[name] for name in self.compared_fields}
