"""pandas, imported on first use: it takes longer to load than a test of an array takes to run.

A module that uses it in annotations needs ``from __future__ import annotations``.
"""

import importlib
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _Pandas:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # asked by tools that inspect a module
            raise AttributeError(name)
        return getattr(importlib.import_module("pandas"), name)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Pandas()
