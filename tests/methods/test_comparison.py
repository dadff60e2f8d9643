from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import jaxroot
from jaxroot.cli import main
from tests.support import walks

COUNT, TIME = 400, np.arange(60)[:, None]
MOST_WRONG = 0.08 + 3 * np.sqrt(0.08 * 0.92 / COUNT)  # three standard errors


def test_verdicts_follow_the_two_pvalues():
    data = walks(60, 400) * np.geomspace(0.01, 3, 400) + walks(60, 400, 1, order=0)
    comparison = jaxroot.compare(data, trend="c", clean=False)
    rejections = zip(comparison["ADF"].reject(), comparison["KPSS"].reject(), strict=True)
    assert set(zip(rejections, comparison.verdict, strict=True)) == {
        ((True, False), "stationary"),
        ((False, True), "unit root"),
        ((False, False), "inconclusive"),
        ((True, True), "conflicting"),
    }


@pytest.mark.parametrize(("slope", "root"), [(1, 0), (-0.05, 0), (0.2, 0.5)])
def test_a_series_that_is_stationary_around_a_line_is_no_unit_root(slope, root):
    data = slope * TIME + signal.lfilter([1], [1, -root], walks(60, COUNT, order=0), axis=0)
    found = jaxroot.compare(data)
    assert np.mean(found.verdict == "unit root") < MOST_WRONG
    pd.testing.assert_frame_equal(found["ADF"].to_frame(), jaxroot.adf(data).to_frame())
    level, line = (jaxroot.compare(data, trend=trend).verdict for trend in ("c", "ct"))
    np.testing.assert_array_equal(found.verdict, np.where(found["KPSS"].reject(), line, level))
    np.testing.assert_array_equal(found.basis == "around a line", found.verdict != level)
    told = np.mean(line == "stationary")  # the power when the trend is known
    assert np.mean(found.verdict == "stationary") > 0.8 * told > 0.3
    assert np.mean(jaxroot.compare(data, diff=[0, 1]).order == 0) > 0.8 * told


@pytest.mark.parametrize("drift", [0, 0.5])
def test_a_walk_is_still_found_and_seldom_called_stationary(drift):
    verdicts = jaxroot.compare(walks(60, COUNT) + drift * TIME).verdict
    assert np.mean(verdicts == "stationary") < MOST_WRONG
    assert np.mean(verdicts == "unit root") > 0.25


def test_a_wild_value_changes_the_table_and_not_the_verdict():
    data = walks(60, COUNT)
    expected = jaxroot.compare(data).verdict
    data[25] = -999
    found, literal = jaxroot.compare(data), jaxroot.compare(data, trend="c", clean=False)
    assert np.mean(found.verdict == expected) > 0.85
    assert np.mean(found.verdict == "stationary") < MOST_WRONG
    pd.testing.assert_frame_equal(found["ADF"].to_frame(), literal["ADF"].to_frame())
    assert all("without wild values" in x for x in found.basis[found.verdict != literal.verdict])
    assert "series 0 (a wild value at position 25)" in " ".join(found.to_text().split())
    assert np.mean(jaxroot.compare(data, diff=[0, 1]).order == 0) < MOST_WRONG


@pytest.mark.parametrize("flags", [[], ["--adjust", "holm"]])
def test_the_command_gives_the_same_verdict(tmp_path, flags):
    data = pd.DataFrame(TIME + walks(60, 5, order=0), pd.RangeIndex(1951, 2011, name="year"))
    data.add_prefix("s").to_csv(source := tmp_path / "data.csv")
    output = ["--output", str(tmp_path / "out.csv")]
    assert main(["test", str(source), "--test", "adf,kpss", *flags, *output]) == 0
    assert set(pd.read_csv(output[1])["verdict"]) <= {"stationary", "inconclusive", "conflicting"}


def test_compare_hands_each_option_to_the_tests_that_have_it():
    tests = [partial(jaxroot.kpss, bandwidth=2), jaxroot.kpss]
    comparison = jaxroot.compare(walks(60, 200), tests, bandwidth="long", inference="asymptotic")
    fixed, long = comparison["KPSS (bandwidth=2)"], comparison["KPSS"]
    assert (fixed.bandwidth[0], long.bandwidth[0]) == (2, 11)
    either = np.minimum(fixed.pvalue, long.pvalue) <= 0.025
    np.testing.assert_array_equal(comparison.verdict == "stationarity rejected", either)
    with pytest.raises(TypeError, match="has the option 'lags'"):
        jaxroot.compare(walks(60, 2), tests, lags=1)
