"""A study as the JSON values that its checkpoint records, and as words."""

import dataclasses
from collections.abc import Container, Mapping
from typing import Any

from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.method import resolve_method
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.procedure import Definition, Test
from jaxroot.inference.simulation import Simulated
from jaxroot.pipeline.declaration import Call
from jaxroot.processes.base import as_tuples
from jaxroot.studies.design import field_names
from jaxroot.studies.replication import Replicator

Description = dict[str, Any]


def plain(value: Any) -> Any:
    """A value that reads the same in every run: no addresses, and no arrays cut short."""
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, tuple | list):
        return list(map(plain, value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return each_plain(vars(value))
    if value is None or isinstance(value, str | int | float):
        return value
    return getattr(value, "__name__", type(value).__name__)


def each_plain(values: Mapping[str, Any]) -> Description:
    """Options or fields, by name."""
    return {name: plain(value) for name, value in values.items()}


def default_options(procedure: Definition) -> Description:
    """Those of its kernel."""
    return each_plain(procedure.bind().options)


def is_ours(procedure: Definition) -> bool:
    """Whether the defaults of its options are the package's, and so may change with a release."""
    return getattr(procedure.kernel, "__module__", "").startswith("jaxroot.")


def default_fields(process: Any) -> Description:
    """The defaults of those fields of a process that have one."""
    fields = dataclasses.fields(process) if dataclasses.is_dataclass(process) else ()
    return {f.name: plain(f.default) for f in fields if f.default is not dataclasses.MISSING}


def fields_of(process: Any) -> Description:
    """The values of all its fields."""
    return {name: plain(getattr(process, name)) for name in field_names(process)}


def describe_inference(inference: Any, default_scheme: str | None = None) -> Description:
    """A `Bootstrap`, a `Simulation`, or the name of a law."""
    if isinstance(inference, Bootstrap):
        scheme = inference.scheme or default_scheme
        return {"kind": "bootstrap", **plain(inference), "scheme": scheme}
    if isinstance(inference, Simulation):
        return {"kind": "simulation", **plain(inference)}
    return {"kind": plain(inference)}


def resolved_inference(test: Test, asked: Any) -> Description:
    """What a value of ``inference=`` stands for in this test, in words that keep their meaning."""
    method = resolve_method(test, asked)
    if isinstance(method, Bootstrap) and not isinstance(method, Confirmation):
        return describe_inference(method, resolve_scheme(test, method).name)
    if isinstance(method, Simulated):
        return describe_inference(method.spec)
    if asked == "auto":
        is_gaussian = type(method) is type(resolve_method(test, "gaussian"))
        asked = "gaussian" if is_gaussian else "corrected"
    return describe_inference(asked)


def describe_study(
    calls: Mapping[str, Call], parts: list[Replicator], reps: int, runner: Runner
) -> Description:
    """All that the result depends on, and under ``origins`` what the script left to defaults."""
    first, tests, origins = parts[0], [], []
    for label, call in calls.items():
        test, asked = first.entries[label].test, call.keywords.get("inference", "auto")
        options, inference = each_plain(test.options), resolved_inference(test, asked)
        tests.append({"name": call.procedure.key, "options": options, "inference": inference})
        origins.append({"defaults": default_options(call.procedure), "asked": plain(asked)})
    processes = (part.point.process for part in parts)
    return {
        "tests": tests,
        "length": [part.point.length for part in parts],
        "process": [{"name": type(p).__name__, "options": fields_of(p)} for p in processes],
        "reps": reps,
        "seed": first.seed,
        "dtype": runner.dtype.name,
        "method": "nested" if first.nested else "warp speed" if first.warp_speed else "adjusted",
        "origins": origins,
    }


def process_text(process: Any, varying: Container[str]) -> str:
    """Such as ``AR1(ma=(-0.5,))``: the fields that are neither at their defaults nor varied."""
    usual = default_fields(process)
    fields = ", ".join(
        f"{name}={as_tuples(value)}"
        for name, value in fields_of(process).items()
        if name not in varying and (name, value) not in usual.items()
    )
    return f"{type(process).__name__}({fields})"
