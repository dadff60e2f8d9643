"""The defaults keep their level on ordinary panels, and still have power."""

from functools import partial

import numpy as np
import pytest

import jaxroot
from bench.defaults._panel_data import Design
from bench.defaults.panels import rejection_rates
from jaxroot import panel
from tests.support import assert_rate, walks

COUNT = 400
slow = pytest.mark.exhaustive
HARD = partial(Design, correlation=0.5, fall=1 / 3)


def at_most(rates, bound):
    """Within 3 Monte Carlo standard errors."""
    assert_rate(np.maximum(rates, bound), bound, COUNT, errors=3)


def at_least(rate, bound):
    assert_rate(min(rate, bound), bound, COUNT, errors=3)


@slow
@pytest.mark.parametrize(
    ("test", "null", "alternative", "power"),
    [
        (partial(panel.ips, lags=1), HARD(late=True).walks, Design(root=0.8).stationary, 0.8),
        (panel.cips, HARD(late=True).walks, Design(root=0.7).stationary, 0.8),
        (partial(panel.panic, factors=1, lags=1), HARD().walks, Design(root=0.7).stationary, 0.8),
        (partial(panel.adf_sur, lags=0), HARD().walks, Design(root=0.8).stationary, 0.8),
        (
            partial(panel.hadri, trend="ct"),
            Design(21, 32, root=0.8).stationary,
            Design(21, 32).walks,
            0.5,
        ),
        (jaxroot.nyblom_harvey, Design(3, 100, root=0.8).stationary, Design(3, 100).walks, 0.5),
        (
            partial(panel.pedroni, lags=1),
            Design(drift=1).unrelated,
            Design(root=0.7).cointegrated,
            0.8,
        ),
        (panel.westerlund, HARD(root=0.5).answering, Design(root=0.7).cointegrated, 0.8),
    ],
    ids=["ips", "cips", "panic", "sur", "hadri", "nyblom_harvey", "pedroni", "westerlund"],
)
def test_size_and_power(test, null, alternative, power):
    size = 0.075 if test is panel.westerlund else 0.05  # as its page says of this design
    at_most(rejection_rates(test, null(COUNT), reps=19), size)
    at_least(rejection_rates(test, alternative(COUNT), reps=19).max(), power)


@slow
def test_copies_of_one_walk_are_no_more_evidence_than_it_is():
    copies = np.tile(Design(units=1).walks(COUNT), 10)
    at_most(rejection_rates(partial(panel.ips, lags=1), copies, reps=19), 0.05)


def test_cd_allows_for_serial_correlation_and_a_falling_variance():
    independent = Design(root=0.5, fall=1 / 3).stationary(COUNT)
    assert_rate(rejection_rates(panel.cd, independent), 0.05, COUNT)
    at_least(rejection_rates(panel.cd, independent, "asymptotic").item(), 0.15)
    at_least(rejection_rates(panel.cd, Design(correlation=0.2).stationary(COUNT)).item(), 0.95)


@pytest.mark.parametrize(
    "levels", [walks(15, 6), walks(100, 10), np.arange(40.0)[:, None] + walks(40, 5, order=0)]
)
def test_cd_refuses_levels_that_wander_or_trend(levels):
    with pytest.raises(ValueError, match=r"no valid p-value.*data\.diff\(\)"):
        panel.cd(levels)


@slow
def test_a_study_of_cd_resumes_from_a_file_that_has_only_its_statistics(tmp_path):
    test, path = partial(panel.cd, inference="gaussian"), tmp_path / "study.npz"
    process = jaxroot.processes.PanelAR1(0.0, units=3)
    study = partial(jaxroot.monte_carlo, test, process, length=20, reps=10, checkpoint=path)
    expected = study().draws()
    with np.load(path) as stored:
        kept = {name: stored[name] for name in ("header", "0/0/statistic")}
    np.savez(path, **kept)
    assert study().draws().equals(expected)
