"""Checkpoints of format 1, brought to format 2.

Format 1 held only the options that were not at their defaults, and of the inference only a
bootstrap's fields. ``defaults_1.json`` has the rest, as in every release that wrote that format:
each test's options, its bootstrap scheme, and the bootstrap that ``"auto"`` meant, if any.
"""

import json
from collections.abc import Mapping
from importlib import resources
from typing import Any

from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.options import Bootstrap, Simulation
from jaxroot.pipeline.declaration import Call
from jaxroot.studies.description import (
    Description,
    default_options,
    describe_inference,
    is_ours,
    plain,
)


def _defaults(call: Call, changed: Mapping[str, Any]) -> Description:
    """Those of a test whose options were ``changed`` so."""
    procedure, key = call.procedure, call.procedure.key
    table = json.loads((resources.files(__package__) / "defaults_1.json").read_bytes())
    if procedure.is_own or key not in table:  # the user's, perhaps around a kernel of ours
        known = is_ours(procedure) and key in table
        options = table[key]["options"] if known else default_options(procedure)
        scheme = resolve_scheme(procedure.bind().having(**changed), Bootstrap())
        return {"options": options, "scheme": scheme.name}
    if key in ("sadf", "gsadf") and changed.get("lags"):
        return table[key] | {"scheme": "sieve-wild"}
    if key == "hadri" and changed.get("robust"):
        return table[key] | {"scheme": "bounded-wild", "auto": {}}
    return table[key]


def _meaning(asked: Any, defaults: Description) -> Description:
    """What a value of ``inference=`` stood for."""
    if asked == "bootstrap" or (asked == "auto" and "auto" in defaults):
        asked = Bootstrap(**{"reps": 999} | defaults.get("auto", {}))
    elif asked == "simulation":
        asked = Simulation(49_999)
    return describe_inference("gaussian" if asked == "auto" else asked, defaults["scheme"])


def from_format_1(study: Description, calls: Mapping[str, Call]) -> Description:
    """The study as format 2 describes it.

    The file does not say which law its statistics were to be read against, so the ``calls`` that
    resume it supply that, in the sense that their words had then.
    """
    tests, origins = [], []
    for (key, changed, resampled), call in zip(study["tests"], calls.values(), strict=False):
        defaults, asked = _defaults(call, changed), call.keywords.get("inference", "auto")
        inference = meant = _meaning(asked, defaults)
        if resampled is not None:
            inference = _meaning(Bootstrap(**resampled), defaults)
        elif meant["kind"] == "bootstrap":
            inference = describe_inference("gaussian")
        options = defaults["options"] | changed
        tests.append({"name": key, "options": options, "inference": inference})
        same = inference == meant
        origins.append({"defaults": defaults["options"], "asked": plain(asked) if same else None})
    if len(tests) != len(study["tests"]):  # another study, which the comparison will say
        tests, origins = [], []
    processes = [{"name": name, "options": changed} for name, changed in study["process"]]
    return study | {"tests": tests, "process": processes, "origins": origins}
