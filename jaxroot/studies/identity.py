"""Tell one study from another, so that a checkpoint is never continued by the wrong one."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxroot.engine.runner import Runner
from jaxroot.inference.options import Bootstrap
from jaxroot.pipeline.declaration import Call
from jaxroot.studies.ledger import Ledger
from jaxroot.studies.replication import Replicator

_SPOT_CHECKS = 4


def _plain(value: Any) -> Any:
    """A value that reads the same in every run: no addresses, and no arrays cut short."""
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, tuple | list):
        return tuple(map(_plain, value))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {name: _plain(field) for name, field in vars(value).items()}
    if value is None or isinstance(value, str | int | float):
        return value
    return getattr(value, "__name__", type(value).__name__)


def changed_fields(process: Any) -> dict[str, Any]:
    """The fields that are not at their defaults. Fields added in a later release leave it alone."""
    if dataclasses.is_dataclass(process):
        defaults = {field.name: field.default for field in dataclasses.fields(process)}
    else:
        defaults = dict.fromkeys(getattr(process, "_fields", ()), dataclasses.MISSING)
    values = {name: _plain(getattr(process, name)) for name in defaults}
    return {name: value for name, value in values.items() if value != _plain(defaults[name])}


def describe_study(
    calls: Mapping[str, Call], parts: list[Replicator], reps: int, runner: Runner
) -> dict[str, Any]:
    """All that the stored replications depend on, as JSON values."""
    tests = []
    for label, call in calls.items():
        test, method = parts[0].entries[label]
        defaults = call.procedure.bind().options
        options = {k: _plain(v) for k, v in test.options.items() if (k, v) not in defaults.items()}
        resampled = _plain(method) if isinstance(method, Bootstrap) else None
        if resampled and resampled["stop_after"] is None:  # as in checkpoints without the field
            del resampled["stop_after"]
        tests.append([call.procedure.key, options, resampled])
    return {
        "tests": tests,
        "length": [part.point.length for part in parts],
        "process": [
            [type(p.point.process).__name__, changed_fields(p.point.process)] for p in parts
        ],
        "reps": reps,
        "seed": parts[0].seed,
        "dtype": runner.dtype.name,
        "method": "nested"
        if parts[0].nested
        else "warp speed"
        if parts[0].warp_speed
        else "adjusted",
    }


def check_same_draws(ledger: Ledger, parts: list[Replicator], runner: Runner) -> None:
    """Redo a few stored replications: a user's function may have changed and kept its name."""
    tolerance = float(np.finfo(runner.dtype).eps) ** (1 / 3)
    for p, done in ledger.done.items():
        plain = dataclasses.replace(parts[p], nested=False, warp_speed=False)
        count = min(done, _SPOT_CHECKS)
        fresh = plain.run(range(count), runner, lambda work: None)
        for new, old in zip(fresh, ledger.records[p], strict=True):
            stored = old["statistic"][:count]
            if not np.allclose(new["statistic"], stored, rtol=tolerance, atol=0, equal_nan=True):
                raise ledger.refusal(
                    "belongs to another study (a test or process gives other numbers)"
                )
