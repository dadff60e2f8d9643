"""From the text of flags to the tests that they name, with the keywords that each takes."""

import argparse
import contextlib
import functools
import inspect
import re
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import jaxroot
from jaxroot.cli.messages import flag
from jaxroot.cli.parser import NOT_TESTS, TEST_FLAGS, given
from jaxroot.data.messages import unknown
from jaxroot.inference.procedure import Definition
from jaxroot.pipeline.declaration import is_test
from jaxroot.pipeline.keywords import Handling

Chosen = functools.partial[Any]

_NOT_TESTS = (*NOT_TESTS, "monte_carlo", "pure", "read", "run")
# These concern the data or the run as a whole, so no test can have its own.
_NOT_OWN = tuple(Handling.__annotations__)


def parse_value(text: str) -> Any:
    """A number, a truth value, ``andrews(PHI)``, an order such as ``2/1``, or else the text."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if match := re.fullmatch(r"andrews\((-?\d*\.?\d+)\)", text, re.IGNORECASE):
        return jaxroot.Andrews(float(match[1]))
    if re.fullmatch(r"\d+(/\d+)+", text):
        return tuple(map(int, text.split("/")))
    return {"true": True, "false": False}.get(text.lower(), text)


def parse_values(text: str) -> list[Any]:
    """Those of a list such as ``50,100``."""
    return [parse_value(part.strip()) for part in text.split(",")]


def split_setting(text: str) -> tuple[str, str]:
    """The two sides of ``NAME=VALUE``."""
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise ValueError(f"Expected NAME=VALUE, such as phi=0.95, not {text!r}.")
    return name.strip().replace("-", "_"), value.strip()


def _inference(args: argparse.Namespace, seed_is_ours: bool) -> Any:
    draws = {"reps": args.draws, "scheme": args.scheme, "seed": args.seed if seed_is_ours else None}
    draws = {name: value for name, value in draws.items() if value is not None}
    if not draws:
        return args.inference
    if args.inference == "bootstrap" or (args.inference is None and args.scheme):
        return jaxroot.Bootstrap(**draws)
    if args.inference == "simulation" and not args.scheme:
        return jaxroot.Simulation(**draws)
    choices = "bootstrap" if args.scheme else "bootstrap or --inference simulation"
    raise ValueError(f"Setting the {' and '.join(draws)} of the draws needs --inference {choices}.")


def handling(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that hold for every test of a file. ``--no-time`` keeps its rows in order."""
    keywords = given(args, "missing", "dtype", "progress")
    return keywords | {"time": False} if args.time is False else keywords


def flag_keywords(args: argparse.Namespace, in_study: bool = False) -> dict[str, Any]:
    """The keywords that the flags set. A study keeps the seed and the precision for itself."""
    keywords = {name: parse_value(text) for name, text in given(args, *TEST_FLAGS).items()}
    shared = {} if in_study else handling(args)
    shared["inference"] = _inference(args, seed_is_ours=not in_study)
    return keywords | {name: value for name, value in shared.items() if value is not None}


def _own_options(function: Callable[..., Any]) -> list[str]:
    """What may follow the name of a test."""
    parameters = inspect.signature(function).parameters.values()
    return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY and p.name not in _NOT_OWN]


def _find(name: str, homes: Sequence[ModuleType]) -> Callable[..., Any]:
    def is_test(home: ModuleType, export: str) -> bool:
        return export not in _NOT_TESTS and inspect.isfunction(getattr(home, export))

    for home in homes:
        if name in home.__all__ and is_test(home, name):
            return getattr(home, name)
    if name == "classify":
        raise ValueError("classify is a command of its own; run 'jaxroot classify'.")
    if name in jaxroot.panel.__all__:
        raise ValueError(f"{name} is a panel test; run it with 'jaxroot panel'.")
    raise unknown("test", name, [n for home in homes for n in home.__all__ if is_test(home, n)])


def procedure_of(test: Chosen) -> Definition | None:
    """The declaration of a test; None for a function that sums up several."""
    return getattr(test.func, "_procedure", None)


def takes_regressors(test: Chosen) -> bool:
    """Whether it is a test of y on x."""
    return "x" in inspect.signature(test.func).parameters


def choose_tests(text: str, keywords: dict[str, Any], *homes: ModuleType) -> list[Chosen]:
    """Each named test, with the keywords that it has and with its own ``:NAME=VALUE`` options."""
    chosen: list[Chosen] = []
    for entry in text.split(","):
        name, *settings = entry.strip().split(":")
        function = _find(name.lower().replace("-", "_"), homes)
        own = {option: parse_value(value) for option, value in map(split_setting, settings)}
        known = _own_options(function)
        if foreign := [option for option in own if option not in known]:
            raise unknown(f"option of {name} called", foreign[0], known)
        accepted = inspect.signature(function).parameters
        taken = {option: value for option, value in keywords.items() if option in accepted}
        if any(test.func is function and test.keywords == taken | own for test in chosen):
            raise ValueError(f"--test names {name} twice with the same options; leave one out.")
        chosen.append(functools.partial(function, **taken | own))
    if unused := [name for name in keywords if not any(name in c.keywords for c in chosen)]:
        raise ValueError(f"{flag(unused[0])} does not apply to {text}; leave it out.")
    return chosen


def every_test() -> dict[str, Any]:
    """The functions of `jaxroot` and of `jaxroot.panel` that have a declaration, by name."""
    members = {n: getattr(home, n) for home in (jaxroot, jaxroot.panel) for n in home.__all__}
    return {name: member for name, member in members.items() if is_test(member)}
