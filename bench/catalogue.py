"""Every test in the package, found by its declaration."""

from collections.abc import Callable
from typing import Any

import jaxroot


def every_test() -> dict[str, Callable[..., Any]]:
    """The functions of `jaxroot` and of `jaxroot.panel` that have a declaration, by name."""
    members = {n: getattr(home, n) for home in (jaxroot, jaxroot.panel) for n in home.__all__}
    return {name: member for name, member in members.items() if hasattr(member, "_procedure")}
