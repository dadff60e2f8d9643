from functools import partial

import numpy as np
import pytest

import jaxroot
from jaxroot import Bootstrap, sadf
from jaxroot.inference.confirmation import matched_line
from jaxroot.inference.evidence import SCORES
from tests.support import walks

WILDER = (walks(100, 40, order=0) * np.repeat([1, 3], 50)[:, None]).cumsum(axis=0)


def test_the_line_finds_the_location_and_scale_of_the_draws():
    """With 100,000 draws, both have standard errors of about 0.015."""
    drawn = np.random.default_rng(0).normal(3, 2, 100_000)
    drawn[::7] = np.nan
    np.testing.assert_allclose(np.ravel(matched_line(drawn, SCORES)), [3, 2], atol=0.06)
    assert np.ravel(matched_line(np.ones(64), SCORES)).tolist() == [0, 1]


def test_only_small_pvalues_move_and_they_rise():
    result, gaussian = sadf(WILDER), sadf(WILDER, inference="gaussian").pvalue
    large = gaussian > 0.13
    np.testing.assert_array_equal(result.pvalue[large], gaussian[large])
    assert (result.pvalue[~large] > gaussian[~large]).mean() > 0.8
    assert (result.pvalue >= gaussian).all()
    for level, critical in result.critical_values.items():
        np.testing.assert_array_equal(result.reject(level), result.statistic > critical)
    row = gaussian.argmin()
    assert sadf(WILDER[:, row]).pvalue == pytest.approx(result.pvalue[row])


@pytest.mark.exhaustive
def test_a_confirmed_pvalue_is_close_to_the_counted_one():
    """Counting 512 resamples has a standard error of 0.01 at 5%."""
    counted = sadf(WILDER, inference=Bootstrap(9999, "calm-wild")).pvalue
    near = (counted > 0.01) & (counted < 0.12)
    assert near.any()
    np.testing.assert_allclose(sadf(WILDER).pvalue[near], counted[near], atol=0.04)


@pytest.mark.exhaustive
@pytest.mark.parametrize("warp_speed", [False, True])
def test_a_study_confirms_as_a_call_does(warp_speed, tmp_path):
    tests = {"default": sadf, "gaussian": partial(sadf, inference="gaussian")}
    design = {
        "length": 100,
        "reps": 200,
        "warp_speed": warp_speed,
        "checkpoint": tmp_path / "s.npz",
    }
    for _ in ("run", "resumed"):
        study = jaxroot.monte_carlo(tests, jaxroot.processes.AR1(ar=(0.5,)), **design)
        default, gaussian = study.to_frame()["rejection_rate"]
        assert default < 0.12 < 0.3 < gaussian


def test_an_adjustment_says_when_its_draws_defeat_it():
    data = np.column_stack([1.1 ** np.arange(100) + walks(100, 1)[:, 0], walks(100, 39, 1)])
    result = sadf(data, inference=jaxroot.Simulation(99))
    with pytest.warns(UserWarning, match="smallest that 99 draws can give.*reps=800 or more"):
        assert not result.adjust().reject().any()
    enough = sadf(data, inference=jaxroot.Simulation(800)).adjust()
    assert enough.reject()[0]
    with pytest.warns(UserWarning, match="at 1%; use reps=4000 or more"):
        assert not enough.reject(0.01).any()
