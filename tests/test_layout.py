"""One family has one name."""

import dataclasses
import inspect
from pathlib import Path

import pytest

import jaxroot

ROOT = Path(__file__).parents[1]
FAMILIES = sorted(path.stem for path in (ROOT / "jaxroot/methods").glob("[!_]*"))


def has(folder, *names):
    return any((ROOT / folder / name).exists() for name in names)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_a_page_and_tests_under_its_name(family):
    assert has("docs/reference", f"{family}.md")
    assert has("tests/methods", f"test_{family}.py", family)


def test_a_procedure_shows_only_its_documented_fields():
    documented = inspect.getdoc(jaxroot.Procedure).splitlines()
    names = [field.name for field in dataclasses.fields(jaxroot.Procedure)]
    assert all(name in documented for name in names if not name.startswith("_"))
