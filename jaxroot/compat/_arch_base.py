"""What the classes of `jaxroot.compat.arch` have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jaxroot.compat import _adapting as adapt
from jaxroot.compat import _options as options
from jaxroot.compat._peers import InfeasibleTestException
from jaxroot.compat._regressions import Tested
from jaxroot.data.columns import Columns, Data
from jaxroot.inference.procedure import Test
from jaxroot.report.result import Result


def read_series(y: Data) -> Columns:
    """The data; as in arch, an array with one long axis is one series, whichever axis that is."""
    shape = getattr(y, "shape", ())
    if isinstance(y, np.ndarray) and y.size in shape:
        y = np.ravel(y)
    try:
        return adapt.series_of(y)
    except ValueError as error:
        is_empty = 0 in shape or (isinstance(y, Sequence) and not y)
        kind = InfeasibleTestException.joined() if is_empty else options.WrongType
        raise kind(str(error)) from None


def option(name: str, doc: str) -> property:
    """An option of the test, as its attribute."""
    return property(lambda test: test._result.options[name], doc=doc)


@dataclass(frozen=True, repr=False)
class Summary:
    """A test's table, under the method names of arch's summary."""

    _result: Result

    def __repr__(self) -> str:
        return repr(self._result)

    def _repr_html_(self) -> str:
        return self._result._repr_html_()

    def as_text(self) -> str:
        """Plain text."""
        return self._result.to_text()

    def as_html(self) -> str:
        """An HTML fragment."""
        return self._result.to_html()

    def as_latex(self) -> str:
        """A LaTeX table."""
        return self._result.to_latex()

    def as_csv(self) -> str:
        """Unrounded records."""
        return self._result.to_csv()


class ArchTest:
    """A test, computed on construction. For many series each value is an array or a Series."""

    _result: Result

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def summary(self) -> Summary:
        """The test as a table, with the critical values of the distribution behind ``pvalue``."""
        return Summary(self._result)

    @property
    def stat(self) -> Any:
        """The test statistic."""
        return self._result.statistic

    @property
    def pvalue(self) -> Any:
        """Its p-value, which makes no allowance for the lags or the bandwidth."""
        return self._result.pvalue


class UnitRootTest(ArchTest):
    """One with an asymptotic p-value."""

    _trends: ClassVar[tuple[str, ...]]
    _null: ClassVar[str] = "The process contains a unit root."
    _alternative: ClassVar[str] = "The process is weakly stationary."

    def __init__(self, y: Data, trend: str) -> None:
        self._trend = options.choice("trend", trend, self._trends)
        self._columns = read_series(y)

    def _compute(self, test: Test, native: Test) -> None:
        try:
            self._result = adapt.run_like(test, native, self._columns)
        except ValueError as error:
            raise InfeasibleTestException.joined()(str(error)) from None
        self._tested = Tested.of(self._result, self._columns)
        del self._columns  # it holds a closure, which would stop the test from being pickled

    @property
    def critical_values(self) -> dict[str, Any]:
        """By level: ``"1%"``, ``"5%"`` and ``"10%"``."""
        return adapt.critical_values(self._result)

    @property
    def lags(self) -> Any:
        """The number of lagged differences, or of lags in the long-run variance."""
        result = self._result
        return result.lags if "lags" in result.options else result.bandwidth

    @property
    def nobs(self) -> Any:
        """The number of observations that the test used."""
        return self._result.nobs

    @property
    def y(self) -> Any:
        """The data, as an array."""
        values = self._tested.values
        return values[0] if self._result._labels.single else values.T

    @property
    def trend(self) -> str:
        """The deterministic terms."""
        return self._trend

    @property
    def valid_trends(self) -> list[str]:
        """The values that ``trend`` may take."""
        return list(self._trends)

    @property
    def null_hypothesis(self) -> str:
        """In words."""
        return self._null

    @property
    def alternative_hypothesis(self) -> str:
        """In words."""
        return self._alternative
