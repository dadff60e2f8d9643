import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxroot
from jaxroot import Bootstrap, Simulation, gsadf, sadf
from jaxroot.cli import main
from jaxroot.inference import shipped
from jaxroot.inference.evidence import LEVELS
from jaxroot.methods.explosive.nulls import extended
from jaxroot.methods.explosive.result import find_episodes
from tests.support import assert_rate, assert_size, figures, walks

FIGURES = figures("explosive")
DATES = pd.date_range("2000-01-01", periods=100, freq="MS")
BUBBLE = pd.Series(FIGURES["y"], DATES, name="bubble")


@pytest.mark.parametrize("lags", [0, pytest.param(1, marks=pytest.mark.exhaustive)])
def test_statistics_and_sequences_are_those_of_pyexuber(lags):
    expected = FIGURES["calls"][lags]["output"]
    for test, sequence in ((sadf, "badf"), (gsadf, "bsadf")):
        result = test(BUBBLE, lags=lags, inference=Simulation(19) if lags else "gaussian")
        assert result.statistic == pytest.approx(expected[test.__name__], rel=1e-9)
        assert result.sequence.dropna().index.equals(DATES[18:])
        np.testing.assert_allclose(result.sequence.dropna(), expected[sequence], atol=1e-9)
        assert result.to_frame()["last"].item() == result.sequence.idxmax()


def test_episodes_are_those_of_pyexuber():
    sequence = np.pad(FIGURES["calls"][0]["output"]["bsadf"], (18, 0), constant_values=np.nan)
    (expected,) = FIGURES["calls"][3]["output"]
    (found,) = find_episodes(BUBBLE.to_numpy(), sequence, np.full(100, 0.6), 5)
    assert {name: getattr(found, name) for name in expected} == expected


def test_short_runs_are_left_out_and_a_fall_is_called_one():
    sequence = np.array([0, 2, 0, 2, 3, 2, 0, 2, 2, 4.0])
    y = np.array([0, 0, 0, 1, 2, 3, 0, -1, -2, -3.0])
    found = [episode[:6] for episode in find_episodes(y, sequence, np.ones(10), None)]
    assert found == [(3, 4, 5, 3, False, "up"), (7, 9, 9, 3, True, "down")]


@pytest.mark.parametrize("test", [sadf, gsadf])
def test_the_tables_reproduce_the_published_critical_values(test):
    """The paper's 2,000 draws give standard errors of about 0.03, 0.04 and 0.08."""
    table, published = shipped.read_table(test._procedure.bind()), FIGURES["published"]
    columns = np.searchsorted(LEVELS, [0.10, 0.05, 0.01])
    ours = [-table[length].quantiles[0, columns] for length in published["lengths"]]
    assert (np.abs(np.subtract(ours, published[test.__name__])) < [0.06, 0.06, 0.16]).all()


@pytest.mark.parametrize("test", [sadf, gsadf])
def test_a_law_extended_to_four_times_its_length_has_the_right_size(test):
    bound = test._procedure.bind()
    table, beyond = shipped.read_table(bound), bound.procedure.pvalues.gaussian(bound).long
    breadth, _ = beyond.at.args
    critical = np.interp(0.05, LEVELS, extended(breadth, 800, bound, 3200, None))
    rate = np.interp(critical, table[3200].quantiles[0], LEVELS)
    assert_rate(rate, 0.05, 10_000, other_reps=10_000)


@pytest.mark.exhaustive
def test_a_series_longer_than_the_table_says_how_it_was_read():
    data = {"long": walks(7000, 1)[:, 0], "short": walks(3200, 1)[:, 0]}
    result = sadf(data, inference="gaussian")
    assert "extended to each series' length" in result.source
    assert result.critical_values.loc["long", 0.05] > result.critical_values.loc["short", 0.05]


def test_the_critical_sequence_is_the_critical_value_of_sadf_so_far():
    result = gsadf(BUBBLE, inference="gaussian")
    critical = result.critical_sequence(0.05)
    assert critical.notna().equals(result.sequence.notna())
    assert critical.dropna().is_monotonic_increasing
    # One standard error of a quantile of 9,999 draws is about 0.02.
    whole = sadf(BUBBLE, inference="gaussian").critical_values[0.05]
    assert critical.iloc[-1] == pytest.approx(whole, abs=0.08)
    first = jaxroot.adf(BUBBLE[:19], lags=0, inference="gaussian")
    first = first._findings.evidence.null_quantiles(0)
    assert critical.iloc[18] == pytest.approx(np.interp(0.95, LEVELS, first), abs=0.08)
    strictest = result.critical_sequence(0.05, critical="global")
    np.testing.assert_allclose(strictest.dropna(), result.critical_values[0.05])


@pytest.mark.exhaustive
def test_a_series_has_the_same_episodes_in_every_container():
    alone = gsadf(BUBBLE).episodes()
    assert alone[["peak", "last", "direction"]].to_numpy().tolist() == [[*DATES[[65, 65]], "up"]]
    late = BUBBLE.shift(7, "MS").rename("late")
    frame = pd.concat([BUBBLE, late, BUBBLE.rename("flat") * 0], axis=1, sort=True)
    frame["walk"] = walks(107, 1)
    long = frame.melt(ignore_index=False).dropna().rename_axis("date").reset_index()
    for data, keywords in ((frame, {}), (long, {"unit": "variable"})):
        with pytest.warns(jaxroot.SeriesWarning, match="flat is constant"):
            result = pickle.loads(pickle.dumps(gsadf(data, **keywords)))
        episodes = result.episodes()
        assert episodes["series"].tolist() == ["bubble", "late"]
        pd.testing.assert_frame_equal(episodes[:1], alone)
        assert episodes["first"][1] == alone["first"][0] + pd.DateOffset(months=7)
        assert result.to_frame()["last"].isna().tolist() == [False, False, True, False]
    holed = np.insert(BUBBLE.to_numpy(), [10, 10, 55], np.nan)
    assert gsadf(holed, missing="drop").episodes()["peak"].tolist() == [68]
    assert gsadf(walks(100, 1)[:, 0]).episodes().columns.equals(alone.columns[1:])


CHANGES = {
    "smooth": lambda shocks: lfilter([1], [1, -0.8], shocks, axis=0),
    "ever wilder": lambda shocks: shocks * np.repeat([1, 3], 50)[:, None],
    "drifting": lambda shocks: shocks + 0.3,
}


@pytest.mark.parametrize("test", [sadf, pytest.param(gsadf, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("kind", CHANGES)
def test_ordinary_changes_are_no_bubble(test, kind):
    data = CHANGES[kind](walks(100, 200, order=0)).cumsum(axis=0)
    assert test(data, inference="gaussian").reject().mean() > 0.15
    assert_size(test(data).reject(), 0.09)


@pytest.mark.exhaustive
def test_a_price_that_triples_is_found_and_dated():
    bubble = np.pad(np.expm1(np.linspace(0, 3, 20)) / np.expm1(3), 40)
    result = gsadf(0.03 * walks(100, 40) + np.log(3) * bubble[:, None])
    episodes = result.episodes()
    assert episodes["series"][episodes["peak"].between(55, 59)].nunique() >= 30


@pytest.mark.exhaustive
def test_the_wild_bootstrap_keeps_its_size_when_the_variance_jumps():
    shocks = walks(60, 1000, order=0) * np.repeat([1, 3], 30)[:, None]
    result = gsadf(shocks.cumsum(axis=0), inference=Bootstrap(19))
    assert_rate(result.reject().mean(), 0.05, 1000)


@pytest.mark.exhaustive
def test_the_critical_sequence_comes_from_the_draws_of_the_test():
    for inference in (Bootstrap(199, seed=3), Simulation(199, seed=3)):
        result = sadf(BUBBLE, inference=inference)
        critical = result.critical_sequence(critical="sadf").iloc[-1]
        assert critical == pytest.approx(result.critical_values[0.05], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_window": 101}, "has 100 observations and needs 101"),
        ({"min_window": 7, "lags": 2}, "use at least 8"),
        ({"lags": 9}, "use at most lags=7"),
        ({"lags": "aic"}, "lags must be a whole number"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        gsadf(BUBBLE, **options)


def test_plots_and_command_line(tmp_path, capsys):
    result = gsadf(BUBBLE)
    ax = result.plot()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), BUBBLE)
    (shade,), episode = ax.patches, result.episodes().iloc[0]
    assert shade.get_width() == (episode["last"] - episode["first"]).days
    critical = result.plot_sequence().lines[1].get_ydata()
    np.testing.assert_array_equal(critical, result.critical_sequence())
    BUBBLE.rename_axis("date").to_csv(file := tmp_path / "prices.csv")
    assert main(["test", str(file), "--test", "gsadf", "--details", "--format", "csv"]) == 0
    assert ",2005-06-01,2005-06-01," in capsys.readouterr().out
