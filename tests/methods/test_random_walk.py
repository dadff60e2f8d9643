import numpy as np
import pytest
from arch.unitroot import VarianceRatio

import jaxroot
from tests.support import assert_rate, walks

MACRO = jaxroot.datasets.load("macro")


@pytest.mark.filterwarnings("ignore::arch.utility.exceptions.InvalidLengthWarning")
@pytest.mark.parametrize(
    ("horizon", "options"),
    [
        (2, {}),
        (17, {"trend": "n", "debiased": False}),
        (8, {"robust": False}),
        (4, {"overlap": False}),
    ],
)
def test_it_agrees_with_arch(horizon, options):
    frame, underflow = MACRO.assign(late=MACRO["m1"][30:]), 1e-190
    result = jaxroot.variance_ratio(frame, horizon=horizon, inference="asymptotic", **options)
    for name, y in frame.items():
        peer = VarianceRatio(y.dropna(), horizon, **options)
        ours = [result.statistic[name], result.ratio[name], result.pvalue[name]]
        np.testing.assert_allclose(ours, [peer.stat, peer.vr, peer.pvalue], 1e-9, underflow)


@pytest.mark.exhaustive
def test_several_horizons_are_tested_jointly_and_one_by_one():
    reps, spec = 4000, jaxroot.Simulation(reps=9999)
    data = walks(60, reps)
    result = jaxroot.variance_ratio(data, horizon=[2, 8], inference=spec)
    each = result.by_horizon()
    np.testing.assert_array_equal(
        abs(result.statistic), abs(each["statistic"]).unstack().max(axis=1)
    )
    assert_rate(result.reject().mean(), 0.05, reps, other_reps=spec.reps)
    alone = jaxroot.variance_ratio(data, horizon=8, inference=spec)
    expected = alone.to_frame()[["ratio", "statistic", "pvalue"]]
    np.testing.assert_allclose(each.xs(8, level="horizon"), expected, rtol=1e-9)
    single = jaxroot.variance_ratio(data[:, 0], horizon=np.array([2, 8]), inference=spec)
    assert single.by_horizon().index.tolist() == [2, 8]
    assert "joint" in repr(single)


def test_the_bootstrap_does_not_copy_the_correlation_under_test():
    noise = walks(200, 5, order=0)
    assert jaxroot.variance_ratio(noise, inference="bootstrap").reject().all()


def test_a_straight_line_is_a_perfect_fit():
    with pytest.raises(ValueError, match="perfect fit"):
        jaxroot.variance_ratio(0.1 * np.arange(200))


def test_a_batch_of_short_series_has_a_result():
    with pytest.warns(jaxroot.SeriesWarning, match="needs 18"):
        result = jaxroot.variance_ratio(walks(10, 2), horizon=(2, 16))
    assert result.by_horizon().isna().all(axis=None)


@pytest.mark.parametrize("horizon", [1, 2.5, "2", [], [2, 2], [2, 0]])
def test_bad_horizons_are_refused(w, horizon):
    with pytest.raises(ValueError, match="horizon must be"):
        jaxroot.variance_ratio(w, horizon=horizon)
