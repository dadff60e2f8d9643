"""The only place that reaches for statsmodels or arch: their exceptions, warnings and OLS results.

Neither is imported by a call that succeeds, and neither has to be installed.
"""

import functools
import importlib
import sys
from collections.abc import Hashable
from typing import Any, ClassVar, Self, cast

from jaxroot.data.messages import warn

_ARCH, _STATSMODELS = "arch.utility.exceptions", "statsmodels.tools.sm_exceptions"


class _Namesake(Exception):
    """Our class for one of a peer's. What is raised derives from both, so either catches it."""

    _home: ClassVar[str]
    """The module of the peer's class."""

    @classmethod
    def joined(cls) -> type[Self]:
        """A subclass of this class and of the peer's; without the peer, this class."""
        return _joined(cast(Hashable, cls))


@functools.cache
def _joined(ours: Any) -> Any:
    try:
        theirs = getattr(importlib.import_module(ours._home), ours.__name__)
    except Exception:  # a peer that is absent or broken must not hide the error being raised
        return ours
    # Pickle cannot find this class by its name, and an error must get back from a worker.
    members = {"__module__": ours.__module__, "__reduce__": _reduce}
    return type(ours.__name__, (ours, theirs), members)


def _reduce(error: _Namesake) -> tuple[Any, ...]:
    return _rebuild, (type(error).__bases__[0], error.args), vars(error)


def _rebuild(ours: type[_Namesake], args: tuple[Any, ...]) -> _Namesake:
    return ours.joined()(*args)


class InfeasibleTestException(_Namesake, RuntimeError, ValueError):
    """The test cannot be computed on this series with these options."""

    __module__ = "jaxroot.compat.arch"
    _home = _ARCH


class MissingDataError(_Namesake, ValueError):
    """The series has a gap or an infinite value."""

    _home = _STATSMODELS


class _NamesakeWarning(_Namesake, UserWarning):
    @classmethod
    def issue(cls, message: str) -> None:
        """Warn. No filter can name the peer's class unless its module is already loaded."""
        warn(message, cls.joined() if cls._home in sys.modules else cls)


class InvalidLengthWarning(_NamesakeWarning):
    """The last points of a series were left out."""

    _home = _ARCH


class CriticalValueWarning(_NamesakeWarning, RuntimeWarning):
    """The sample is too short for the critical values to be trusted."""

    __module__ = "jaxroot.compat.arch"
    _home = "arch.unitroot.cointegration"


class CollinearityWarning(_NamesakeWarning):
    """The regressors explain a series exactly, or nearly so."""

    _home = _STATSMODELS


class HypothesisTestWarning(_NamesakeWarning):
    """No critical values are published for this case."""

    _home = _STATSMODELS


def ols(response: Any, regressors: Any, **options: Any) -> Any:
    """The results of statsmodels' OLS; the ``options`` are those of its ``fit``."""
    try:
        from statsmodels.regression.linear_model import OLS
    except ImportError as error:
        raise AttributeError(
            "A regression object is one of statsmodels' OLS results, so it needs that library; "
            "pip install statsmodels."
        ) from error
    return OLS(response, regressors).fit(**options)
