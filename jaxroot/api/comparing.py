"""Several tests on the same series."""

import functools
from typing import Any

from jaxroot.api.classic import adf, kpss
from jaxroot.api.declaration import Shared, Tests, labelled_calls
from jaxroot.api.host import run
from jaxroot.data.columns import Data
from jaxroot.report.comparison import Comparison
from jaxroot.report.result import check_level

_EVERY_TEST = {"inference", *Shared.__annotations__}


def compare(
    data: Data, tests: Tests = (adf, kpss), *, alpha: float = 0.05, **options: Any
) -> Comparison:
    """A table as in a paper: series down, tests across, with stars and a verdict.

    Parameters
    ----------
    data
        One series or a batch, as for `adf`.
    tests
        Test functions, ``functools.partial`` objects of them or `Procedure` objects: a list, or a
        dict from labels to them.
    alpha
        The level of the verdict.
    **options
        Each goes to the tests that have it, unless a partial sets it.

    Examples
    --------
    >>> import jaxroot
    >>> jaxroot.compare(jaxroot.datasets.load("macro")).verdict["realgdp"]
    'unit root'
    """
    check_level(alpha)
    calls = labelled_calls(tests)
    accepted = {
        label: {*call.procedure.bind().options, *_EVERY_TEST} for label, call in calls.items()
    }
    if unused := [name for name in options if not any(name in own for own in accepted.values())]:
        raise TypeError(f"None of {', '.join(calls)} has the option {unused[0]!r}; leave it out.")
    results = {}
    for label, call in calls.items():
        function = call.function or functools.partial(run, call.procedure)
        own = {name: value for name, value in options.items() if name in accepted[label]}
        results[label] = function(data, **own | call.keywords)
        check_level(alpha, results[label]._findings.evidence.smallest)
    return Comparison(results, alpha)
