import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa import stattools

import jaxroot
from jaxroot import fourier_adf, fourier_kpss
from jaxroot.inference.laws import Normal
from tests.support import assert_rate, walks

GDP = np.log(jaxroot.datasets.load("gdp")[["JPN", "KOR", "CHL", "POL"]])
FREE = Normal()  # p-values that cost nothing, where none is read


def terms(length, trend, frequency):
    time = np.arange(1, length + 1)
    wave = [f(2 * np.pi * frequency * time / length) for f in (np.sin, np.cos)]
    return np.column_stack([*wave, time**0, time][: 2 + len(trend)])


def adf_regression(y, trend, frequency, lags, skipped):
    steps = np.diff(y, prepend=np.nan)
    past = [np.roll(steps, j + 1) for j in range(lags)]
    design = np.column_stack([np.roll(y, 1), terms(len(y), trend, frequency), *past])
    return sm.OLS(steps[1 + skipped :], design[1 + skipped :]).fit()


@pytest.mark.parametrize("trend", ["ct", pytest.param("c", marks=pytest.mark.exhaustive)])
def test_adf_agrees_with_statsmodels_on_a_ragged_frame(trend):
    result = fourier_adf(GDP, trend=trend, max_lags=4, inference=FREE)
    for name, row in result.to_frame().iterrows():
        y = GDP[name].dropna().to_numpy()
        frequency = min(range(1, 6), key=lambda f: adf_regression(y, trend, f, 4, 4).ssr)
        lags = min(range(5), key=lambda k: adf_regression(y, trend, frequency, k, 4).aic)
        fit = adf_regression(y, trend, frequency, lags, lags)
        assert (row.frequency, row.lags) == (frequency, lags)
        assert row.statistic == pytest.approx(fit.tvalues[0], rel=1e-8)
        assert row.f_statistic == pytest.approx(fit.f_test(np.eye(len(fit.params))[1:3]).fvalue)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.InterpolationWarning")
@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_kpss_and_the_fitted_wave_agree_with_statsmodels():
    result = fourier_kpss(GDP, trend="ct")
    for name, row in result.to_frame().iterrows():
        y = GDP[name].dropna()
        fits = {f: sm.OLS(y, terms(len(y), "ct", f)).fit() for f in range(1, 6)}
        fit = min(fits.values(), key=lambda fit: fit.ssr)
        statistic, _, bandwidth, _ = stattools.kpss(fit.resid)
        assert fits[row.frequency] is fit
        assert (row.statistic, row.bandwidth) == (pytest.approx(statistic, rel=1e-8), bandwidth)
        assert row.f_statistic == pytest.approx(fit.f_test(np.eye(4)[:2]).fvalue)
        np.testing.assert_allclose(result.fitted[name].dropna(), fit.fittedvalues, 1e-10)
    np.testing.assert_allclose(result.plot_wave("POL").lines[1].get_ydata(), fit.fittedvalues)


@pytest.mark.exhaustive
def test_kpss_does_not_overreject_short_noise_whose_wave_is_chosen_by_chance():
    rate = fourier_kpss(walks(45, 4000, order=0), trend="ct").reject(0.05).mean()
    assert_rate(rate, 0.05, 4000, other_reps=25_000)


@pytest.mark.exhaustive
def test_kpss_holds_its_size_under_a_true_wave():
    time = np.arange(64)[:, None]
    waves = np.sin(2 * np.pi * time / 64 * np.repeat([1, 3], 2000))
    result = fourier_kpss(walks(64, 4000, order=0) + 3 * waves)
    assert_rate(result.reject(0.05).reshape(2, -1).mean(axis=1), 0.05, 2000, other_reps=25_000)


@pytest.mark.exhaustive
def test_a_fixed_frequency_has_the_published_critical_value():
    """Enders and Lee give -3.81 for T = 100; the 5% point of 4,999 draws has an error of 0.025."""
    result = fourier_adf(
        walks(100, 1)[:, 0], frequency=1, lags=0, inference=jaxroot.Simulation(4999)
    )
    assert result.critical_values[0.05] == pytest.approx(-3.81, abs=4 * 0.025)


def test_a_frequency_needs_more_than_two_points_in_a_cycle():
    with pytest.raises(ValueError, match="it has 68 observations and needs 69"):
        fourier_kpss(GDP["JPN"], frequency=34)
    with pytest.raises(ValueError, match="positive number of cycles"):
        fourier_adf(GDP, frequency=0)
