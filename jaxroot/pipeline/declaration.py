"""The declaration of a test in the package, and the way back to it from its function."""

import functools
import importlib
import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar, cast

from jaxroot.data.messages import unknown
from jaxroot.engine.runner import Runner
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Definition, NullDistribution, Options, Test
from jaxroot.pipeline.keywords import F, documented
from jaxroot.pipeline.samples import Sample
from jaxroot.report.findings import Findings
from jaxroot.report.result import Result

R = TypeVar("R", bound=Result)

TestLike = Callable[..., Any] | str
Tests = TestLike | Sequence[TestLike] | Mapping[str, TestLike]

AFFINE = ("scale", "sign", "trend")
"""The usual invariances: to ``y -> b y + trend`` for any b other than 0."""
BOTH_TRENDS = ({"trend": "c"}, {"trend": "ct"})


def from_options(rule: Callable[..., int]) -> Callable[[Options], int]:
    """A kernel's rule for its shortest series, fed the options that it names."""
    names = tuple(inspect.signature(rule).parameters)
    return lambda options: rule(*(options[name] for name in names))


@dataclass(frozen=True)
class Trial:
    """One test on one sample, checked and ready to run."""

    test: Test
    sample: Sample
    method: NullDistribution | Bootstrap
    runner: Runner
    inference: Inference | NullDistribution
    """What was asked for, of which ``method`` is the meaning in this test."""

    @property
    def declaration(self) -> "Declaration[Any]":
        """Only a declared test takes the whole path."""
        assert isinstance(self.test.procedure, Declaration)
        return self.test.procedure


Note = Callable[[Trial, Outputs], str | None]
"""A sentence for the result, where the kernel's outputs or the options call for one."""
Step = Callable[[Trial, Findings], Findings]


@dataclass(frozen=True, eq=False, kw_only=True)
class Declaration(Definition, Generic[R]):
    """All there is to say about a test: its definition, and what the pipeline needs."""

    sample: type[Sample] = Sample
    """What the data are: series, relations between series, a panel, and so on."""
    settings: Options = field(default_factory=dict)
    """The function's keywords that are for the steps below, with their defaults."""
    admits: Callable[..., Inference] = lambda inference, **settings: inference
    """Checks ``inference=`` where only some kinds apply, and says what it stands for."""
    infer: Step | None = None
    """The test's own way to its evidence, in the place of what ``pvalues`` says."""
    derive: Sequence[Step] = ()
    """What follows from the outputs and the evidence, such as coefficients or further tests."""
    unused: Callable[[Options], Collection[str]] = lambda options: ()
    """The options, and outputs of the same names, that the chosen statistic has no use for."""
    unsaid: Collection[str] = ()
    """The options that a result leaves out, as its name or its null says them."""
    result: type[R] = cast(Any, Result)  # noqa: RUF009
    notes: Sequence[Note] = ()
    reference: str = ""
    """The paper to cite, or a sentence that says the method is ours."""
    example: Options = field(default_factory=dict)
    """Values for the options that have no default, for the checks that run every test."""
    is_own: bool = False
    """Whether a user made it, as a `jaxroot.Procedure`."""


def declared(declaration: Declaration[Any], mark: str = "_procedure") -> Callable[[F], F]:
    """Mark a function as the door to a test, for studies, `compare` and the command line."""

    def marked(function: F) -> F:
        setattr(public := documented(function), mark, declaration)
        return public

    return marked


estimated = functools.partial(declared, mark="_estimate")
"""The same for an estimate, which `rolling` takes and a study does not."""


class Call(NamedTuple):
    """A test as the user named it, taken apart."""

    procedure: Declaration[Any]
    function: Callable[..., Any]
    keywords: dict[str, Any]


def is_test(value: Any) -> bool:
    """Whether this is the function of a test, or a user's `Procedure`."""
    return isinstance(getattr(value, "_procedure", None), Declaration)


def _named(name: str, home: str) -> Callable[..., Any]:
    """The function of a test, which is looked up only now since the families stand above us."""
    package = importlib.import_module(home)
    function = getattr(package, name.strip().lower().replace("-", "_"), None)
    if function is not None and is_test(function):
        return function
    known = [each for each in package.__all__ if is_test(getattr(package, each))]
    raise unknown("test called", name, known, most=len(known))


def take_apart(test: TestLike, home: str = "jaxroot") -> Call:
    """Accept a host function, its name, a ``functools.partial`` of it, or a `Procedure`."""
    if isinstance(test, str):
        return take_apart(_named(test, home))
    if isinstance(test, functools.partial) and not test.args:
        call = take_apart(test.func)
        return call._replace(keywords=call.keywords | test.keywords)
    # functools.wraps copies the mark to a wrapper, whose own work a study would silently skip.
    wrapped = getattr(test, "__wrapped__", None)
    if is_test(test) and not is_test(wrapped):
        return Call(cast(Any, test)._procedure, test, {})
    raise TypeError(
        f"{test!r} is not a test. Pass a jaxroot function such as jaxroot.adf, a functools.partial "
        "of one with keywords, or a jaxroot.Procedure around your own JAX statistic."
    )


def labelled_calls(tests: Tests, home: str = "jaxroot") -> dict[str, Call]:
    """One or several tests, by the labels that a table gives them. Names are those of ``home``."""
    if isinstance(tests, Mapping):
        calls = {str(label): take_apart(test, home) for label, test in tests.items()}
    else:
        listed: Any = tests if isinstance(tests, list | tuple) else [tests]
        taken = [take_apart(test, home) for test in listed]
        names = [call.procedure.variant(call.keywords) or call.procedure.name for call in taken]
        calls = {}
        for name, call in zip(names, taken, strict=True):
            own = ", ".join(f"{option}={value}" for option, value in call.keywords.items())
            label = f"{name} ({own})" if own and names.count(name) > 1 else name
            if label in calls:
                raise ValueError(f"Two tests are called {label!r}; pass a dict to label them.")
            calls[label] = call
    if not calls:
        raise ValueError("No tests were given; pass some, such as [jaxroot.adf, jaxroot.kpss].")
    return calls
