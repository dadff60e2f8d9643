"""A bootstrap that stops once a series' answer is clear."""

from functools import partial

import numpy as np
import pytest

import jaxroot
from jaxroot import Bootstrap
from jaxroot.inference import bootstrap
from jaxroot.processes import AR1
from tests.support import walks

DF = partial(jaxroot.adf, lags=0)
BATCH = walks(60, 120) * 0.8 + walks(60, 120, 1, order=0) * np.linspace(0, 2, 120)


@pytest.fixture(scope="module")
def stopped():
    return DF(BATCH, inference=Bootstrap(599, "wild", stop_after=10))


def test_small_pvalues_are_those_of_the_full_bootstrap(stopped):
    full = DF(BATCH, inference=Bootstrap(599, "wild")).pvalue
    small = full <= 10 / 600
    assert 10 < small.sum() < 110
    np.testing.assert_array_equal(stopped.pvalue[small], full[small])
    assert (stopped.pvalue[~small] > 10 / 600).all()


def test_a_series_stops_at_the_draw_that_completes_the_count(stopped):
    drawn = 10 / stopped.pvalue
    rows = [np.flatnonzero((low < drawn) & (drawn < 2 * low))[0] for low in (20, 128, 256)]
    for row in rows:
        last = round(drawn[row])
        for reps, count in ((last - 1, 9), (last, 10)):
            pvalue = DF(BATCH[:, row], inference=Bootstrap(reps, "wild")).pvalue
            assert pvalue == pytest.approx((1 + count) / (1 + reps))


def test_critical_values_agree_with_the_pvalues(stopped):
    assert stopped.critical_values.notna().all(axis=None)
    for level in (0.01, 0.05):
        beyond = stopped.statistic < stopped.critical_values[level]
        np.testing.assert_array_equal(stopped.reject(level), beyond)


def test_the_rows_that_are_taken_together_do_not_matter(stopped, monkeypatch):
    monkeypatch.setattr(bootstrap, "_DRAWS_AT_A_TIME", 4000)
    again = DF(BATCH[:, ::-1], inference=Bootstrap(599, "wild", stop_after=10))
    np.testing.assert_array_equal(again.pvalue[::-1], stopped.pvalue)


def test_it_draws_less_and_its_progress_adds_up(monkeypatch, capsys):
    counts, draw = [], bootstrap.bootstrap_draws

    def counting(*arguments):
        draws = draw(*arguments)
        counts.append(draws["statistic"].size)
        return draws

    monkeypatch.setattr(bootstrap, "bootstrap_draws", counting)
    DF(walks(60, 120), inference=Bootstrap(599, "wild", stop_after=10), progress=True)
    assert sum(counts) < 120 * 599 / 3
    assert "ADF bootstrap: 100%" in capsys.readouterr().err


def test_a_checkpoint_knows_whether_its_study_stopped_early(tmp_path):
    def study(**stopping):
        test = partial(DF, inference=Bootstrap(199, "wild", **stopping))
        found = jaxroot.monte_carlo(test, AR1(), length=30, reps=50, checkpoint=tmp_path / "c.npz")
        return found.draws()["pvalue"]

    first = study(stop_after=5)
    np.testing.assert_array_equal(study(stop_after=5), first)
    with pytest.raises(ValueError, match="another study"):
        study()


def test_the_count_must_be_positive():
    with pytest.raises(ValueError, match="stop_after must be a whole number of at least 1"):
        Bootstrap(stop_after=0)


@pytest.mark.exhaustive
def test_a_plain_rejection_stops_with_the_pvalue_of_all_resamples(monkeypatch):
    noise, spans, draw = walks(300, 5, order=0), [], bootstrap.bootstrap_draws
    full = jaxroot.adf(noise, lags=0, inference=jaxroot.Bootstrap(499, "wild"))
    monkeypatch.setattr(bootstrap, "bootstrap_draws", lambda *a: spans.append(a[-1]) or draw(*a))
    early = jaxroot.adf(noise, lags=0, inference=jaxroot.Bootstrap(499, "wild", stop_after=25))
    assert spans == [range(128)]
    np.testing.assert_array_equal(early.pvalue, full.pvalue)
