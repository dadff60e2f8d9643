"""Zivot-Andrews with the lags chosen at each date, against a regression for each date and order."""

from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import jaxroot
from tests.support import applied, assert_reference, assert_size, log_macro, walks

pytestmark = pytest.mark.exhaustive
FEW = jaxroot.Simulation(19)


@pytest.mark.parametrize("case", applied("zivot_andrews"))
def test_reference_values(case):
    found = jaxroot.zivot_andrews(log_macro()[case["y"]], inference=FEW, **case["options"])
    assert_reference(
        {"stat": found.statistic, "date": found.break_index + 1, "lags": found.lags}, case
    )


def fit(y, last_old, lags, first):
    steps, t = np.diff(y, prepend=0), np.arange(first + 1, len(y))
    columns = [y[t - 1], t**0, t, t > last_old, *(steps[t - j] for j in range(1, lags + 1))]
    return sm.OLS(steps[t], np.column_stack(columns)).fit()


@pytest.mark.parametrize("rule", ["aic", "bic", "tstat"])
def test_every_date_of_a_ragged_batch(rule):
    steps = walks(71, 2, order=0)
    data = (steps[1:] + 0.6 * steps[:-1]).cumsum(axis=0)
    data[55:, 1] = np.nan
    found = jaxroot.zivot_andrews(data, lags=rule, max_lags=3, lag_search="each", inference=FEW)
    for y, by_date in zip((data[:, 0], data[:55, 1]), found.by_date.to_numpy().T, strict=True):
        dates = np.flatnonzero(~np.isnan(by_date))
        assert len(dates) > 30
        for date in dates:
            if rule == "tstat":
                lags = max(
                    (k for k in (1, 2, 3) if abs(fit(y, date, k, k).tvalues[-1]) >= 1.645),
                    default=0,
                )
            else:
                lags = np.argmin([getattr(fit(y, date, k, 3), rule) for k in range(4)])
            assert by_date[date] == pytest.approx(fit(y, date, lags, lags).tvalues[0], rel=1e-8)


def test_a_modified_criterion_is_refused():
    with pytest.raises(ValueError, match="use 'tstat', 'aic' or 'bic'"):
        jaxroot.zivot_andrews(walks(60, 1), lags="maic", lag_search="each")


def test_the_default_holds_its_size_and_has_power():
    shocks = walks(101, 1000, order=0)
    test = partial(jaxroot.zivot_andrews, lags="tstat", max_lags=8, lag_search="each")
    falling = shocks[1:] * np.where(np.arange(100) < 40, 3, 1)[:, None]
    for steps in (falling, shocks[1:] - 0.5 * shocks[:-1]):
        assert_size(test(steps.cumsum(axis=0)).reject(), 0.09)
    shifted = lfilter([1], [1, -0.6], shocks[1:], axis=0) + 3 * (np.arange(100) > 50)[:, None]
    assert test(shifted).reject().mean() > 0.4
