"""From ``--test`` and the option flags to functions with their keywords."""

import argparse
import contextlib
import difflib
import functools
import inspect
import re
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import jaxroot
from jaxroot.api.declaration import Shared
from jaxroot.cli.parser import TEST_FLAGS

Chosen = functools.partial[Any]

_NOT_TESTS = ("compare", "monte_carlo", "read", "run")


def parse_value(text: str) -> Any:
    """A number, a truth value, ``andrews(PHI)``, or else the text itself."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if match := re.fullmatch(r"andrews\((-?[\d.]+)\)", text, re.IGNORECASE):
        return jaxroot.Andrews(float(match[1]))
    return {"true": True, "false": False}.get(text.lower(), text)


def split_setting(text: str) -> tuple[str, str]:
    """The two sides of ``NAME=VALUE``."""
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise ValueError(f"Expected NAME=VALUE, such as phi=0.95, not {text!r}.")
    return name.strip().replace("-", "_"), value.strip()


def unknown(kind: str, name: str, known: Sequence[str]) -> ValueError:
    """The error for a name that is not among the known ones."""
    close = difflib.get_close_matches(name, known, 3)
    more = f" and {len(known) - 30:,} more" if len(known) > 30 else ""
    hint = f"did you mean {' or '.join(close)}?" if close else f"use {', '.join(known[:30])}{more}."
    return ValueError(f"There is no {kind} {name!r}; {hint}")


def _inference(args: argparse.Namespace, seed_is_ours: bool) -> Any:
    given = {"reps": args.draws, "scheme": args.scheme, "seed": args.seed if seed_is_ours else None}
    given = {name: value for name, value in given.items() if value is not None}
    if not given:
        return args.inference
    if args.inference == "bootstrap" or (args.inference is None and args.scheme):
        return jaxroot.Bootstrap(**given)
    if args.inference == "simulation" and not args.scheme:
        return jaxroot.Simulation(**given)
    choices = "bootstrap" if args.scheme else "bootstrap or --inference simulation"
    raise ValueError(f"Setting the {' and '.join(given)} of the draws needs --inference {choices}.")


def flag_keywords(args: argparse.Namespace, in_study: bool = False) -> dict[str, Any]:
    """The keywords that the flags set. A study keeps the seed and the precision for itself."""
    keywords = {
        name: parse_value(text) for name in TEST_FLAGS if (text := getattr(args, name)) is not None
    }
    shared = {} if in_study else {n: getattr(args, n) for n in ("missing", "dtype", "progress")}
    shared["inference"] = _inference(args, seed_is_ours=not in_study)
    return keywords | {name: value for name, value in shared.items() if value is not None}


def _accepts(function: Callable[..., Any], keyword: str) -> bool:
    return keyword in Shared.__annotations__ or keyword in inspect.signature(function).parameters


def _find(name: str, homes: Sequence[ModuleType]) -> Callable[..., Any]:
    for home in homes:
        if (
            name in home.__all__
            and name not in _NOT_TESTS
            and inspect.isfunction(getattr(home, name))
        ):
            return getattr(home, name)
    if name in jaxroot.panel.__all__:
        raise ValueError(f"{name} is a panel test; run it with 'jaxroot panel'.")
    names = [n for h in homes for n in h.__all__ if inspect.isfunction(getattr(h, n))]
    raise unknown("test", name, [n for n in names if n not in _NOT_TESTS])


def choose_tests(text: str, keywords: dict[str, Any], *homes: ModuleType) -> list[Chosen]:
    """Each named test, with the keywords that it has and with its own ``:NAME=VALUE`` options."""
    chosen = []
    for entry in text.split(","):
        name, *settings = entry.strip().split(":")
        function = _find(name.lower().replace("-", "_"), homes)
        own = {option: parse_value(value) for option, value in map(split_setting, settings)}
        if foreign := [option for option in own if not _accepts(function, option)]:
            raise ValueError(f"{name} has no option {foreign[0]!r}; leave it out.")
        taken = {option: value for option, value in keywords.items() if _accepts(function, option)}
        chosen.append(functools.partial(function, **taken | own))
    if unused := [name for name in keywords if not any(name in c.keywords for c in chosen)]:
        raise ValueError(f"--{unused[0].replace('_', '-')} does not apply to {text}; leave it out.")
    return chosen
