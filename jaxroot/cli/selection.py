"""From ``--test`` and the option flags to functions with their keywords."""

import functools
import inspect
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import jaxroot
from jaxroot.api.declaration import Shared
from jaxroot.cli.keywords import parse_value, split_setting
from jaxroot.cli.messages import flag, unknown

Chosen = functools.partial[Any]

_NOT_TESTS = ("compare", "monte_carlo", "read", "run")


def _accepts(function: Callable[..., Any], keyword: str) -> bool:
    return keyword in Shared.__annotations__ or keyword in inspect.signature(function).parameters


def _find(name: str, homes: Sequence[ModuleType]) -> Callable[..., Any]:
    def is_test(home: ModuleType, export: str) -> bool:
        return export not in _NOT_TESTS and inspect.isfunction(getattr(home, export))

    for home in homes:
        if name in home.__all__ and is_test(home, name):
            return getattr(home, name)
    if name in jaxroot.panel.__all__:
        raise ValueError(f"{name} is a panel test; run it with 'jaxroot panel'.")
    raise unknown("test", name, [n for home in homes for n in home.__all__ if is_test(home, n)])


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
        raise ValueError(f"{flag(unused[0])} does not apply to {text}; leave it out.")
    return chosen
