"""A user's own test, called like any of ours."""

import functools
from collections.abc import Callable, Collection, Hashable
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.columns import Data
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import Inference
from jaxroot.inference.pivot import Side
from jaxroot.inference.procedure import Options, PValues, Shape, Test
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.pipeline.declaration import Declaration
from jaxroot.pipeline.evaluation import Found, evaluate
from jaxroot.pipeline.keywords import documented
from jaxroot.pipeline.panels import PanelDeclaration, WholePanel, check_values, no_statistic
from jaxroot.pipeline.path import examine, prepare, read_call
from jaxroot.pipeline.samples import Joint, Relations, Sample
from jaxroot.processes.base import Process
from jaxroot.processes.panel_resampling import MULTIPLIER_SCHEMES, UnitByUnit
from jaxroot.processes.panel_wild import PanelWild
from jaxroot.processes.resampling import Scheme
from jaxroot.report.fields import Cells
from jaxroot.report.files import FilePath
from jaxroot.report.report import Listing
from jaxroot.report.result import Result
from jaxroot.workbench.fingerprint import fingerprint
from jaxroot.workbench.fitted import Fitted

_PANEL_SCHEMES: tuple[Scheme, ...] = (
    PanelWild(),
    *(UnitByUnit(name, together=True) for name in MULTIPLIER_SCHEMES),
)
_INTERNAL = ("conditioning", "knots")


class OwnResult(Result):
    """The result of a `Procedure`. Each further output of its kernel is an attribute too."""

    def _further(self) -> dict[str, NDArray[Any]]:
        outputs = self._findings.outputs
        free = (name for name in outputs if not (name in _INTERNAL or hasattr(Result, name)))
        return {name: outputs[name] for name in free}

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._further():
            return self.__getattribute__(name)
        values = self._further()[name]
        if values.ndim == 1:
            return self._labels.shaped(values, name)
        return values[0] if self._labels.single else values

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._further()]

    def _columns(self, printed: bool = False) -> Cells:
        further = [(name, x) for name, x in self._further().items() if x.ndim == 1]
        usual = super()._columns(printed)
        return usual + further if printed else [*usual[:-1], *further, usual[-1]]


class _OwnPanel(WholePanel):
    """Nothing is known of the single units."""

    def evaluate(self, test: Test, runner: Runner) -> tuple[Found, NDArray[np.int8]]:
        check_values(test, self.panel)
        found, status = evaluate(test, self.batch, runner)
        if status.any():
            raise no_statistic(test, self.panel, np.arange(0))
        return found, status


_SAMPLES: dict[str, type[Sample]] = {
    "series": Sample,
    "relation": Relations,
    "system": Joint,
    "panel": _OwnPanel,
}


@dataclass(frozen=True, eq=False)
class Procedure:
    """Your own test. Call it like `adf`, or pass it to whatever takes a test.

    So ``functools.partial`` gives it options and ``inference`` in `monte_carlo`, `compare`,
    `rolling` and `pure`. Its default p-value is that of its Gaussian null, until `calibrate` has
    fitted it a surface. Procedures that are built alike are equal, and share compiled code.

    Attributes
    ----------
    kernel
        A pure JAX function of the data, whose options are hashable keywords. It returns a scalar,
        or a dict or a NamedTuple with a ``statistic``; the other outputs reach the result. If it
        takes ``length=``, it is given data padded at the end, as `jaxroot.blocks` expects;
        otherwise it is compiled once for each length.
    name
        For reports. Default: the kernel's name.
    null
        ``"unit root"``, ``"stationarity"`` or ``"no cointegration"``.
    side
        Small values reject (``"left"``), large ones (``"right"``) or large absolute ones
        (``"both"``).
    data
        What the kernel takes. A ``"series"`` is (T,), and a call tests each series in the data. A
        ``"relation"`` is (T, 1 + k), and is called as ``test(y, x)``, like `engle_granger`. A
        ``"system"`` is (T, k): all series on the dates that they share. A ``"panel"`` is (T, N),
        balanced.
    invariant
        What leaves the statistic unchanged: a positive ``"scale"``, the ``"sign"``, adding a
        ``"level"`` or a ``"slope"``, or adding the terms that its ``"trend"`` option names.
    min_length
        The shortest usable series, or a function from the options to that.
    process
        The process to simulate the null from. Default: Gaussian noise or Gaussian random walks.
    scheme
        The default bootstrap scheme, if not ``"sieve-wild"``, or for a panel ``"panel-wild"``.

    Examples
    --------
    >>> import jax.numpy as jnp, jaxroot
    >>> def von_neumann(y):
    ...     return len(y) * jnp.mean(jnp.diff(y) ** 2) / jnp.var(y)
    >>> test = jaxroot.Procedure(von_neumann, null="unit root", side="right")
    >>> test(np.random.default_rng(0).normal(size=50)).reject(0.05)
    True
    """

    kernel: Callable[..., Any]
    _: KW_ONLY
    name: str = ""
    null: Literal["unit root", "stationarity", "no cointegration"] = "unit root"
    side: Side | Callable[[Options], Side] = "left"
    data: Literal["series", "relation", "system", "panel"] = "series"
    invariant: Collection[str] = ()
    min_length: int | Callable[[Options], int] = 3
    process: Process | None = None
    scheme: str | None = None
    _fitted: Fitted | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_choice("data", self.data, _SAMPLES)
        listed = [self.invariant] if isinstance(self.invariant, str) else self.invariant
        object.__setattr__(self, "invariant", tuple(listed))
        object.__setattr__(self, "name", _declaration(self).name)

    @functools.cached_property
    def _fingerprint(self) -> Hashable:
        return tuple(fingerprint(getattr(self, each.name)) for each in fields(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Procedure) and self._fingerprint == other._fingerprint

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def _procedure(self) -> Declaration[OwnResult]:
        return _shared_declaration(self)

    @documented
    def __call__(
        self, data: Data, x: Data = None, *, inference: Inference = "auto", **options: Any
    ) -> OwnResult:
        """Test the data.

        Parameters
        ----------
        x
            For a relation: the regressors. ``data`` is then ``y``.
        **options
            The keywords of the kernel.
        """
        declaration = self._procedure
        if (x is None) == (self.data == "relation"):
            raise TypeError(
                f"{self.name} tests a relation, so it needs y and x."
                if x is None
                else f"{self.name} takes one set of data; for y and x, declare data='relation'."
            )
        given, options["inference"] = [data] if x is None else [data, x], inference
        call = read_call(declaration, given, options)
        result = examine(prepare(*call[:-1]))
        assert isinstance(result, OwnResult)
        return result

    def _calibration(self) -> Fitted:
        if self._fitted is None:
            raise AttributeError(f"{self.name} has no surface; jaxroot.calibrate fits it one.")
        return self._fitted

    @property
    def report(self) -> Listing:
        """Of a calibrated test: its size and power before and after, on fresh series."""
        return self._calibration().report(self.name)

    def save(self, path: FilePath) -> None:
        """Write the surface of a calibrated test to a JSON file."""
        self._calibration().save(path)

    def load(self, path: FilePath) -> Self:
        """This test with the surface that `save` wrote. That of another statistic is refused."""
        return self._having(Fitted.load(path, self._procedure))

    def _having(self, fitted: Fitted) -> Self:
        """The options of the latest fit become the defaults."""
        defaults = self._procedure.bind().options
        changed = {k: v for k, v in fitted.latest.items() if k not in defaults or defaults[k] != v}
        kernel = functools.partial(self.kernel, **changed) if changed else self.kernel
        return replace(self, kernel=kernel, _fitted=fitted)


def _declaration(own: Procedure) -> Declaration[OwnResult]:
    is_panel = own.data == "panel"
    pvalues = PValues(
        # Nothing is known of how its null changes with the length, so each length is simulated.
        steps=lambda test, length: length,
        schemes=_PANEL_SCHEMES if is_panel else (),
        surface=None if own._fitted is None else own._fitted.surface,
    )
    return (PanelDeclaration if is_panel else Declaration)(
        own.kernel,
        name=own.name,
        null=own.null,
        side=own.side,
        invariant=own.invariant,
        min_length=own.min_length,
        process=own.process,
        scheme=own.scheme or ("panel-wild" if is_panel else "sieve-wild"),
        pvalues=pvalues,
        shape=Shape(ndim=1 if own.data == "series" else 2),
        sample=_SAMPLES[own.data],
        result=OwnResult,
        is_own=True,
    )


_shared_declaration = functools.lru_cache(maxsize=64)(_declaration)


@documented
def run(
    procedure: Procedure, data: Data, /, *, inference: Inference = "auto", **options: Any
) -> OwnResult:
    """Apply a `Procedure` to data: the same as ``procedure(data, **options)``.

    Parameters
    ----------
    procedure
        Your own test.
    **options
        The keywords of its kernel.
    """
    if not isinstance(procedure, Procedure):
        raise TypeError(
            f"Expected a jaxroot.Procedure, not {procedure!r}; wrap the function in one."
        )
    return procedure(data, inference=inference, **options)
