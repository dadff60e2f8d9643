"""The rank statistics against fixed cases from an independent implementation."""

from functools import partial

import jax
import numpy as np
import pytest

from jaxroot import Andrews, kernels
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.evidence import probability
from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.stationarity import ANY_SCORES, detrended_scores, kpss_of_scores
from tests.support import figures, quick_jit

pytestmark = pytest.mark.usefixtures("x64")

FIGURES = figures("rank_kpss")
CASES = FIGURES["cases"]
LENGTHS = np.array([len(case["y"]) for case in CASES])
ROWS = np.array([np.pad(case["y"], (0, 42 - len(case["y"]))) for case in CASES])

of_scores = jax.jit(kpss_of_scores, static_argnums=(1, 2))


def assert_matches(found, expected, law):
    assert found.bandwidth == expected["bandwidth"]
    assert found.statistic == pytest.approx(expected["statistic"], rel=1e-9)
    pvalue = probability(-law.score(np.atleast_1d(found.statistic)))
    assert pvalue == pytest.approx(expected["pvalue"], rel=1e-9, abs=0)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_every_score_and_bandwidth(trend):
    def scored(y, length):
        terms = {name: detrended_scores(y, length, trend, name).values for name in ANY_SCORES}
        return terms, kernels.rank_partial_sum(y, trend=trend, length=length).statistic

    terms, partial_sums = quick_jit(jax.vmap(scored))(ROWS, LENGTHS)
    np.testing.assert_allclose(partial_sums, [case["partial_sum"][trend] for case in CASES], 1e-9)
    for i, case in enumerate(CASES):
        for expected in (result for result in case["results"] if result["trend"] == trend):
            option = expected["option"]
            bandwidth = Andrews(option[1]) if isinstance(option, list) else option
            found = of_scores(Series(terms[expected["scores"]][i], LENGTHS[i]), "c", bandwidth)
            assert_matches(found, expected, CramerVonMises(trend))


def test_the_joint_statistic():
    def every(y):
        return [
            kernels.nyblom_harvey(y, trend=r["trend"], scores=r["scores"], bandwidth=r["option"])
            for r in FIGURES["joint"]
        ]

    for found, expected in zip(quick_jit(every)(ROWS[:, :40].T), FIGURES["joint"], strict=True):
        assert_matches(found, expected, CramerVonMises(expected["trend"], 3))


def test_the_joint_statistic_of_one_series_is_its_own():
    for bandwidth in (2.5, "auto"):
        joint, own = quick_jit(
            lambda y, b=bandwidth: (
                kernels.nyblom_harvey(y[:, None], scores="raw", bandwidth=b),
                kernels.kpss(y, bandwidth=b),
            )
        )(ROWS[1])
        np.testing.assert_allclose(joint, own, rtol=1e-12)


def test_ties_about_the_line_survive_a_change_of_units():
    rng, dates = np.random.default_rng(0), np.arange(42)
    cents = (2500 + 3 * dates + rng.poisson(2, (40, 42))).astype(float)
    rows = np.concatenate([cents, cents / 100, [0.1 * dates + 7]])
    found = quick_jit(jax.vmap(partial(kernels.rank_kpss, trend="ct")))(rows).statistic
    np.testing.assert_array_equal(found[:40], found[40:80])
    assert np.isnan(found[80])
