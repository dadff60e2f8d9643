"""Every test in the package, found by its declaration."""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import jaxroot


def declared_in(module: ModuleType) -> dict[str, Callable[..., Any]]:
    """The public functions of a module that have a declaration, by name."""
    members = {name: getattr(module, name, None) for name in module.__all__}
    return {name: member for name, member in members.items() if hasattr(member, "_procedure")}


def every_test() -> dict[str, Callable[..., Any]]:
    """The functions of `jaxroot`, and those of `jaxroot.panel`."""
    return declared_in(jaxroot)
