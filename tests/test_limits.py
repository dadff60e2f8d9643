"""Input past a limit is refused before any work, and an option of the wrong type is named."""

import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import jaxroot
from jaxroot import Bootstrap, Simulation, kernels, monte_carlo, panel
from jaxroot.engine.runner import Runner
from jaxroot.limits import LIMITS
from jaxroot.processes import AR1, PanelAR1
from tests.support import walks

Y, PANEL = walks(60, 1)[:, 0], walks(60, 3)
LONG = walks(25_000, 2)
study = partial(monte_carlo, jaxroot.kpss, AR1())


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.delattr(Runner, "map")


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[1] / "docs/limits.md").read_text()
    stated = re.findall(r"^\| ([\d,]+) \| (.*?) \|", page, re.MULTILINE)
    assert sorted(stated) == sorted((f"{limit.most:,}", limit.what) for limit in LIMITS.values())


@pytest.mark.parametrize(
    ("call", "option", "value"),
    [
        (partial(jaxroot.fourier_kpss, Y), "max_frequency", 10**9),
        (partial(jaxroot.compare, Y), "diff", 10**9),
        (partial(jaxroot.compare, Y), "diff", [0, 11]),
        (partial(jaxroot.compare, Y), "diff", range(10**12)),
        (partial(jaxroot.variance_ratio, Y), "horizon", range(2, 10**12)),
        (partial(jaxroot.rolling, jaxroot.adf, Y, window=20), "step", 10**30),
        (partial(jaxroot.adf, PANEL), "lags", 10**30),
        (partial(jaxroot.kpss, Y), "bandwidth", 1e30),
        (partial(jaxroot.hegy, Y), "period", 10**9),
        (partial(jaxroot.seasonal_order, Y, period=4), "max_order", 10**9),
        (partial(jaxroot.lee_strazicich, LONG[:1000]), "max_lags", 200),
        (partial(panel.panic, PANEL), "max_factors", 10**9),
        (Bootstrap, "reps", 10**12),
        (Simulation, "reps", 10**9),
        (PanelAR1, "burn_in", 10**12),
        (study, "reps", 10**12),
        (study, "length", 10**12),
    ],
)
def test_an_option_past_its_limit_is_named(no_work, call, option, value):
    with pytest.raises(ValueError, match=rf"{option}\)?=.* is past the limit of"):
        call(**{option: value})


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (partial(jaxroot.lee_strazicich, LONG), "two breaks"),
        (partial(jaxroot.lee_strazicich, LONG[:2001], lag_search="each"), "lags at each pair"),
        (partial(jaxroot.pure, jaxroot.lee_strazicich, length=25_000), "two breaks"),
        (partial(monte_carlo, jaxroot.gsadf, AR1(), length=10**6), "windows"),
        (partial(jaxroot.gregory_hansen, *LONG.T), "shifts"),
        (partial(jaxroot.johansen, walks(20, 1001)), "equations"),
        (partial(jaxroot.cointegrated_pairs, walks(8, 15_000)), "systems"),
        (partial(study, grid={"phi": range(10**12)}), "designs"),
        (partial(study, grid={"phi": range(200), "drift": range(200)}), "designs"),
        (partial(study, reps=10**9, length=[20, 30, 40]), "replications"),
        (partial(monte_carlo, panel.ips, PanelAR1(units=10**5), length=10**4), "points"),
    ],
)
def test_a_size_past_its_limit_is_refused(no_work, call, name):
    limit = LIMITS[name]
    with pytest.raises(ValueError, match=f"{limit.what} are past the limit of {limit.most:,}"):
        call()


def test_a_value_at_its_limit_passes_and_a_seed_has_none():
    jaxroot.adf._procedure.bind(max_lags=LIMITS["lags"].most).check_max_lags(10**6)
    assert Bootstrap(LIMITS["draws"].most, seed=2**127).reps == 10**8


@pytest.mark.parametrize(
    ("call", "option", "value"),
    [
        (partial(jaxroot.compare, Y), "alpha", "0.05"),
        (partial(jaxroot.classify, Y), "alpha", None),
        (partial(jaxroot.compare, Y), "diff", {0, 1}),
        (study, "alpha", [0.05, 0.1]),
        (study, "warp_speed", "False"),
        (study, "size_adjusted", "no"),
        (study, "grid", [1, 0.9]),
        (study, "checkpoint", 1),
        (jaxroot.Andrews, "phi", "0.9"),
        (AR1, "phi", [1, 0.9]),
        (PanelAR1, "df", [3, 5]),
        (partial(panel.summary, PANEL), "progress", "False"),
        (partial(jaxroot.variance_ratio, Y), "robust", "False"),
        (partial(kernels.variance_ratio, Y), "overlap", "False"),
        (partial(panel.ips, PANEL), "drop_units", "False"),
        (partial(jaxroot.adf, Y), "progress", "False"),
        (partial(jaxroot.seasonal_order, Y, period=4), "method", np.array(["hegy", "ocsb"])),
        (partial(jaxroot.bandwidth_path, Y), "scores", 1),
    ],
)
def test_an_option_of_the_wrong_type_is_named(call, option, value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a value that is taken for a path must not land in the checkout
    with pytest.raises((TypeError, ValueError), match=f"^{option}"):
        call(**{option: value})
