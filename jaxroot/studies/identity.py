"""Continue a checkpoint as the study that it began as, and never as another."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxroot.engine.runner import Runner
from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.inference.procedure import Test
from jaxroot.pipeline.declaration import Call
from jaxroot.studies.description import (
    Description,
    default_fields,
    default_options,
    is_ours,
    plain,
    resolved_inference,
)
from jaxroot.studies.design import Point, bound
from jaxroot.studies.ledger import Ledger
from jaxroot.studies.replication import DRAW, Record, Replicator

_SPOT_CHECKS = 4
_RESAMPLE_TOLERANCE = 1e-3
"""Some schemes draw in float32, whose rounding differs between devices."""


def _keyword(test: Test, inference: Description) -> Any:
    """The value of ``inference=`` that a description stands for."""
    fields = dict(inference)
    kind = fields.pop("kind")
    if kind == "bootstrap":
        if fields["scheme"] == resolve_scheme(test, Bootstrap()).name:
            fields["scheme"] = None  # a test's own scheme may have no name that a user can give
        return Bootstrap(**fields)
    return Simulation(**fields) if kind == "simulation" else {"corrected": "auto"}.get(kind, kind)


def as_begun(calls: Mapping[str, Call], begun: Description, point: Point) -> dict[str, Call]:
    """The calls, with what they leave to a default spelled out as it was when the study began."""
    pinned = dict(calls)
    stored = zip(begun["tests"], begun["origins"], strict=True)
    for (label, call), (test, origin) in zip(calls.items(), stored, strict=False):
        if test["name"] != call.procedure.key:
            continue
        if is_ours(call.procedure):
            then, today = origin["defaults"], default_options(call.procedure)
            changed = {k: value for k, value in then.items() if today.get(k, value) != value}
            call = call._replace(keywords=changed | call.keywords)
        own, asked = bound(label, call, point), call.keywords.get("inference", "auto")
        if plain(asked) == origin["asked"] and resolved_inference(own, asked) != test["inference"]:
            inference = _keyword(own, test["inference"])
            call = call._replace(keywords=call.keywords | {"inference": inference})
        pinned[label] = call
    return pinned


def _completed(stored: list[Description], defaults: list[Description]) -> list[Description]:
    """An option that the file lacks is at its default: it came with a later release."""
    if len(stored) != len(defaults):
        return stored
    pairs = zip(stored, defaults, strict=True)
    return [item | {"options": default | item["options"]} for item, default in pairs]


def _same(one: Any, other: Any) -> bool:
    return one == other or json.dumps(one) == json.dumps(other)  # NaN differs from itself


def check_same_study(ledger: Ledger, study: Description, parts: list[Replicator]) -> None:
    """Refuse a file whose description differs."""
    begun = ledger.study | {
        "tests": _completed(ledger.study["tests"], [o["defaults"] for o in study["origins"]]),
        "process": _completed(
            ledger.study["process"], [default_fields(part.point.process) for part in parts]
        ),
        "origins": study["origins"],
    }
    if differing := [name for name, value in study.items() if not _same(begun.get(name), value)]:
        raise ledger.refusal(f"belongs to another study (it differs in {', '.join(differing)})")


def _agree(new: Record, old: Record, method: object, tolerance: float) -> bool:
    def close(name: str, rtol: float, atol: float = 0.0) -> bool:
        stored = old[name][: len(new[name])]
        return np.allclose(new[name], stored, rtol, atol, equal_nan=True)

    if not (set(new) <= set(old) and close("statistic", tolerance)):
        return False
    if "pvalue" in new:
        one_draw = 1.5 / (1 + method.reps) if isinstance(method, Bootstrap) else tolerance
        return close("pvalue", 0, one_draw + _RESAMPLE_TOLERANCE)
    drawn = DRAW + "statistic"
    return drawn not in new or close(drawn, max(tolerance, _RESAMPLE_TOLERANCE))


def check_same_draws(ledger: Ledger, parts: list[Replicator], runner: Runner) -> None:
    """Redo a few stored replications: a user's function may have changed and kept its name.

    If more are to come, the first part's p-values are redone too, lest two yardsticks be mixed.
    """
    tolerance = float(np.finfo(runner.dtype).eps) ** (1 / 3)
    unfinished = sum(ledger.done.values()) < ledger.reps * len(parts)
    for p, done in ledger.done.items():
        part = parts[p]
        if p or not unfinished:
            part = dataclasses.replace(part, nested=False, warp_speed=False)
        fresh = part.run(range(min(done, _SPOT_CHECKS)), runner, lambda work: None)
        for new, old, entry in zip(fresh, ledger.records[p], part.entries.values(), strict=True):
            needed = {k: v for k, v in new.items() if k not in entry.test.pivot.optional}
            if not _agree(needed, old, entry.method, tolerance):
                raise ledger.refusal(
                    "belongs to another study (a test or process gives other numbers)"
                )
