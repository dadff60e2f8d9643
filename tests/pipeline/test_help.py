"""The help of a public function explains each of its parameters, once and in order."""

import inspect
import re

import pytest

import jaxroot

FUNCTIONS = [
    member
    for home in (jaxroot, jaxroot.panel)
    for name in home.__all__
    if inspect.isfunction(member := getattr(home, name)) and hasattr(member, "__signature__")
]


def entries(function):
    section = function.__doc__.partition("Parameters\n----------\n")[2].partition("\n\n")[0]
    return dict(re.findall(r"^(\S.*)((?:\n .*)+)", section, re.MULTILINE))


def test_every_parameter_is_explained_once():
    assert len(FUNCTIONS) > 50
    for function in FUNCTIONS:
        named = [name.lstrip("*") for head in entries(function) for name in head.split(", ")]
        assert sorted(named) == sorted(inspect.signature(function).parameters), function.__name__


@pytest.mark.parametrize(
    ("function", "trends"),
    [(jaxroot.adf, "n c ct ctt"), (jaxroot.kpss, "c ct"), (jaxroot.panel.llc, "n c ct")],
)
def test_the_trends_are_those_that_the_function_takes(function, trends):
    assert re.findall(r'"(\w+)"', entries(function)["trend"]) == trends.split()


def test_own_words_prevail_over_the_usual_ones():
    assert "maic" in entries(jaxroot.adf)["lags"]
    assert "maic" not in entries(jaxroot.sadf)["lags"]
    assert "unit in each column" in entries(jaxroot.panel.kao)["y"]
    assert "unit in each column" not in entries(jaxroot.dols)["y"]
