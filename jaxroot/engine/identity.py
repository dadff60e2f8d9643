"""Name a computation by all that it depends on, so that another process can reuse its outcome."""

import dataclasses
import enum
import functools
import hashlib
import os
import platform
import sys
import time
import types
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
import numpy as np

from jaxroot.engine.layout import Device

_PACKAGE = os.path.join(Path(__file__).parents[1], "")
_IMPORTED_AT: float = sys.modules["jaxroot"]._IMPORTED_AT
_SOURCES = (".py", ".json")
_PLAIN = (types.NoneType, bool, int, float, str, bytes, range)
_CONTAINERS = (tuple, list, dict, types.NoneType)
_CPU_FACTS = ("model name", "flags", "Features", "CPU part")


class _Foreign(Exception):
    """A value holds code whose changes the digest of the package would miss."""


def _own_name(value: Any) -> str:
    """The name of a class or a wrapped function, if the package itself defines it by that name."""
    module, name = getattr(value, "__module__", ""), getattr(value, "__qualname__", "")
    home = sys.modules.get(module)
    inside = (getattr(home, "__file__", None) or "").startswith(_PACKAGE)
    found = functools.reduce(lambda at, part: getattr(at, part, None), name.split("."), home)
    if not inside or found is not value:
        raise _Foreign
    return f"{module}.{name}"


def _function_parts(function: types.FunctionType) -> tuple[str, Iterable[Any]]:
    """Its place in the source, and the values that it closes over: a wrapper's hold the wrapped."""
    code = function.__code__
    if not code.co_filename.startswith(_PACKAGE):
        raise _Foreign
    place = f"{code.co_filename.removeprefix(_PACKAGE)}:{code.co_qualname}:{code.co_firstlineno}"
    if code.co_name == "<lambda>":  # one line may hold several
        place += f"{code.co_code.hex()}{code.co_names}{list(code.co_positions())}"
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return place, (enclosed, function.__defaults__, function.__kwdefaults__)


def _parts(value: Any) -> tuple[str, Iterable[Any]]:
    """A label, and the values inside, which together settle what ``value`` does."""
    kind = type(value)
    if kind in _PLAIN or isinstance(value, np.dtype):
        return repr(value), ()
    if kind in (tuple, list):
        return kind.__name__, value
    if kind in (dict, types.MappingProxyType):
        return "dict", value.items()
    if kind in (set, frozenset):
        return "set", sorted(map(_describe, value))
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}", ()
    if kind is types.FunctionType:
        return _function_parts(value)
    if kind is types.MethodType:
        return "method", (value.__func__, value.__self__)
    if kind is functools.partial:
        return "partial", (value.func, value.args, value.keywords)
    if kind is jax.tree_util.PyTreeDef:
        return "tree", (value.node_data(), value.children())
    if isinstance(value, type):
        return value.__name__ if value in _CONTAINERS else _own_name(value), ()
    if hasattr(value, "__wrapped__"):  # such as a jitted function
        return _own_name(value), (value.__wrapped__,)
    return _own_name(kind), _state(value)


def _state(instance: Any) -> Iterable[Any]:
    if isinstance(instance, enum.Enum):
        return (instance.name,)
    if isinstance(instance, tuple):
        return instance
    if dataclasses.is_dataclass(instance):
        return [getattr(instance, field.name) for field in dataclasses.fields(instance)]
    if isinstance(instance, Mapping | list) or not hasattr(instance, "__dict__"):
        raise _Foreign
    return vars(instance).items()


def _describe(value: Any, within: tuple[int, ...] = ()) -> str:
    """A text that is the same in every process, and differs where behaviour may."""
    if id(value) in within:
        return f"^{within.index(id(value))}"
    label, parts = _parts(value)
    return f"{label}({','.join(_describe(part, (*within, id(value))) for part in parts)})"


def _source_files() -> list[str]:
    found = ((home, name) for home, _, names in os.walk(_PACKAGE) for name in names)
    return sorted(os.path.join(home, name) for home, name in found if name.endswith(_SOURCES))


@functools.cache
def _code() -> tuple[str, list[str]]:
    """A digest of the package's source, and the files behind it."""
    digest, files = hashlib.sha256(), _source_files()
    for path in files:
        digest.update(f"\0{path.removeprefix(_PACKAGE)}\0".encode() + Path(path).read_bytes())
    return digest.hexdigest(), files


def _edited_since_import(files: list[str]) -> bool:
    """If so, this process may hold a mixture of old and new code that no digest describes."""
    stamps = [t for s in map(os.stat, files) for t in (s.st_mtime, s.st_ctime)]
    now = time.time()
    return any(_IMPORTED_AT <= stamp <= now for stamp in stamps)


@functools.cache
def _processor() -> list[str]:
    """The instructions that compiled code may use; failing that, this very machine."""
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as file:
            first = iter(file.readline, "\n")
            lines = [line for _, line in zip(range(100), first, strict=False)]
    except OSError:
        lines = []
    facts = [line for line in lines if line.startswith(_CPU_FACTS)]
    return [platform.system(), platform.machine(), *(facts or [platform.node()])]


def _surroundings(devices: tuple[Device, ...]) -> list[Any]:
    versions = [sys.version, jax.__version__, jaxlib.version.__version__, np.__version__]
    hardware = [
        (d.id, d.device_kind, d.client.platform, d.client.platform_version) for d in devices
    ]
    settings = sorted((name, str(value)) for name, value in jax.config.values.items())
    return [versions, hardware, _processor(), settings, os.environ.get("XLA_FLAGS", "")]


def cache_key(subject: Any, devices: tuple[Device, ...]) -> str | None:
    """The name under which to save what ``subject`` describes, as computed on these devices.

    None if it must not be saved: some of its code is the user's, the package was edited while
    this process ran, or several hosts share the work, which must all take the same steps.
    """
    if len({device.process_index for device in devices}) > 1:
        return None
    try:
        described, (code, files) = _describe(subject), _code()
        if not files or _edited_since_import(files):
            return None
    except (_Foreign, OSError):
        return None
    return hashlib.sha256(repr([described, code, _surroundings(devices)]).encode()).hexdigest()
