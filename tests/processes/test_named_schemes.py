"""The published bootstraps that are no default hold their size, and have power, on their model."""

from functools import partial

import pytest

import jaxroot
from jaxroot import Bootstrap, panel
from jaxroot.processes import PanelAR1, PanelRegression
from tests.support import assert_size

REPS = 1000


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("test", "scheme", "process"),
    [
        (panel.westerlund, "shared-date residual", PanelRegression(units=8, correlation=0.6)),
        (partial(panel.panic, factors=1, lags=0), "gaussian", PanelAR1(units=12, correlation=0.6)),
    ],
)
def test_size_and_power_on_dependent_units(test, scheme, process):
    study = jaxroot.monte_carlo(
        test, process, length=60, grid={"phi": [1, 0.6]}, inference=Bootstrap(19, scheme), reps=REPS
    )
    _, power = study.to_frame()["rejection_rate"]
    assert_size(study.draws(phi=1)["pvalue"] <= 0.05, 0.05)
    assert power > 0.5
