"""From the text of flags to the values and keywords that the library takes."""

import argparse
import contextlib
import re
from typing import Any

import jaxroot
from jaxroot.cli.parser import TEST_FLAGS


def parse_value(text: str) -> Any:
    """A number, a truth value, ``andrews(PHI)``, or else the text itself."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    if match := re.fullmatch(r"andrews\((-?\d*\.?\d+)\)", text, re.IGNORECASE):
        return jaxroot.Andrews(float(match[1]))
    return {"true": True, "false": False}.get(text.lower(), text)


def split_setting(text: str) -> tuple[str, str]:
    """The two sides of ``NAME=VALUE``."""
    name, equals, value = text.partition("=")
    if not (name and equals and value):
        raise ValueError(f"Expected NAME=VALUE, such as phi=0.95, not {text!r}.")
    return name.strip().replace("-", "_"), value.strip()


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


def handling(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords that hold for every test of a file. ``--no-time`` keeps its rows in order."""
    keywords = {name: getattr(args, name) for name in ("missing", "dtype", "progress")}
    keywords["time"] = False if args.time is False else None
    return {name: value for name, value in keywords.items() if value is not None}


def flag_keywords(args: argparse.Namespace, in_study: bool = False) -> dict[str, Any]:
    """The keywords that the flags set. A study keeps the seed and the precision for itself."""
    keywords = {
        name: parse_value(text) for name in TEST_FLAGS if (text := getattr(args, name)) is not None
    }
    shared = {} if in_study else handling(args)
    shared["inference"] = _inference(args, seed_is_ours=not in_study)
    return keywords | {name: value for name, value in shared.items() if value is not None}
