"""The p-values that can be asked for hold their size on the data that they are for."""

from functools import partial

import numpy as np
import pytest

import jaxroot
from jaxroot import panel
from jaxroot.processes import PanelAR1
from tests.support import assert_rate

REPS = 2000


def rates(tests, process, **options):
    study = jaxroot.monte_carlo(tests, process, length=25, reps=REPS, **options)
    return study.to_frame().set_index("test")["rejection_rate"]


@pytest.mark.exhaustive
def test_calibration_undoes_the_lag_search_and_the_bias_of_plm():
    tests = {
        name: partial(panel.llc, trend="ct", convention="plm", max_lags=2, inference=name)
        for name in ("gaussian", "asymptotic")
    }
    found = rates(tests, PanelAR1(units=20))
    assert_rate(found["gaussian"], 0.05, REPS, other_reps=50_000)
    assert found["asymptotic"] > 0.5


@pytest.mark.exhaustive
def test_sur_bootstrap_under_strong_correlation():
    test = partial(panel.dfgls_sur, lags=0, first_step="pooled", inference="gaussian")
    found = rates(test, PanelAR1(units=10, correlation=0.75), warp_speed=True)
    assert_rate(found, 0.05, REPS, other_reps=REPS)


@pytest.mark.exhaustive
def test_bootstrap_by_date_on_a_dependent_unbalanced_panel():
    class Unbalanced(PanelAR1):
        def _draw(self, key, length):
            observed = np.arange(length)[:, None] >= np.arange(self.units)
            return super()._draw(key, length) * np.where(observed, 1, np.nan)

    test = partial(panel.ips, lags=0, inference=jaxroot.Bootstrap(scheme="wild"))
    found = rates(test, Unbalanced(units=8, correlation=0.7), warp_speed=True)
    assert_rate(found, 0.05, REPS, other_reps=REPS)
