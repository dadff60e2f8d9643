import json

import numpy as np
import pytest

import jaxroot
from jaxroot.cli import main

MACRO = np.log(jaxroot.datasets.load("macro")[["realcons", "realinv", "realgdp"]])


def records(capsys, line):
    assert main(f"test --example macro --log --format json {line}".split()) == 0
    return json.loads(capsys.readouterr().out)


def test_johansen_lists_the_null_ranks(capsys):
    found = records(
        capsys, "--test johansen --inference gaussian --columns realcons,realinv,realgdp"
    )
    expected = jaxroot.johansen(MACRO, inference="gaussian").pvalue.tolist()
    assert [record["trace_pvalue"] for record in found] == pytest.approx(expected)


def test_an_estimator_takes_the_regressors(capsys):
    (found,) = records(capsys, "--test dols --columns realcons --regressors realgdp")
    expected = jaxroot.dols(MACRO["realcons"], MACRO["realgdp"]).hedge_ratio
    assert found["coef_realgdp"] == pytest.approx(expected)
