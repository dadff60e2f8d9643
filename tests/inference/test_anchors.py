"""Nulls that are simulated at a few lengths, and remembered."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxroot
from bench.anchors import gaps, hardest_lengths
from jaxroot.engine import disk
from jaxroot.engine.runner import Runner
from jaxroot.inference import simulation
from jaxroot.inference.anchors import bracket
from jaxroot.inference.memory import Memory
from jaxroot.inference.simulation import Draws
from jaxroot.kernels.blocks.lags import default_max_lags
from tests.support import walks

ADF, KPSS = jaxroot.adf._procedure, jaxroot.kpss._procedure


def ends(test, length):
    shorter, longer = bracket(test, length)
    assert shorter.length <= length <= longer.length
    return shorter.length, longer.length


@pytest.fixture
def simulated(monkeypatch):
    """The lengths that get simulated, by a process that remembers nothing yet."""
    lengths, at = [], Draws.at
    monkeypatch.setattr(simulation, "_summaries", Memory(2**20))
    monkeypatch.setattr(Draws, "at", lambda self, n, *rest: lengths.append(n) or at(self, n, *rest))
    return lengths


def test_anchors_are_few_but_close_in_near_the_limit_of_the_options():
    test = ADF.bind(lags=7)
    assert len({end for length in range(201, 1000) for end in ends(test, length)}) <= 6
    for length in range(test.min_length, test.min_length + 4):
        assert ends(test, length) == (length, length)
    assert ends(ADF.bind(max_lags=20), 45) == (45, 45)


def test_no_bracket_holds_a_step_of_a_rule():
    rules = [
        (ADF.bind(lags="hqic"), default_max_lags),
        (KPSS.bind(bandwidth=jaxroot.Andrews(0.7)), jaxroot.Andrews(0.7)),
        (jaxroot.variance_ratio._procedure.bind(horizon=9, overlap=False), lambda n: (n - 1) // 9),
        (jaxroot.range_unit_root._procedure.bind(), int),
    ]
    for test, rule in rules:
        for length in range(test.min_length, 200):
            assert len({rule(end) for end in ends(test, length)}) == 1


@pytest.mark.exhaustive
def test_a_long_series_takes_one_short_simulation_and_the_limit(simulated):
    y = walks(2500, 1)[:, 0]
    points = [jaxroot.kpss(y[:n], bandwidth=9, inference="gaussian") for n in (1500, 2500)]
    assert simulated == [500]
    assert points[1].critical_values[0.05] == pytest.approx(0.4614, abs=0.005)


def test_a_users_statistic_is_simulated_at_its_own_length(simulated):
    jumpy = jaxroot.Procedure(lambda y: jnp.mean(y) + len(y) % 2, null="stationarity")
    assert jaxroot.run(jumpy, np.zeros(61)).pvalue == pytest.approx(0.5, abs=4 * 0.5 / 49_999**0.5)
    assert simulated == [61]


@pytest.mark.parametrize(
    ("test", "longest"),
    [
        pytest.param(KPSS.bind(bandwidth=9, trend="ct"), 64, id="kpss"),
        pytest.param(ADF.bind(lags=10), 64, id="adf", marks=pytest.mark.exhaustive),
        pytest.param(KPSS.bind(bandwidth=12), 128, id="shipped", marks=pytest.mark.exhaustive),
        pytest.param(ADF.bind(max_lags=8), 128, id="search", marks=pytest.mark.exhaustive),
    ],
)
def test_between_anchors_the_size_is_within_four_standard_errors(test, longest):
    assert np.abs(list(gaps(test, hardest_lengths(test, longest, 3), 50_000))).max() < 4


@pytest.mark.exhaustive
def test_a_pvalue_depends_on_neither_the_batch_nor_earlier_calls_nor_the_cache(
    cache, simulated, monkeypatch
):
    def pvalues(data):
        return jaxroot.kpss(data, bandwidth=9).pvalue

    y = walks(60, 1, order=0)[:, 0]
    ragged = np.where(np.arange(60)[:, None] < np.arange(30, 60), y[:, None], np.nan)
    first = pvalues(y[:54])
    assert len(simulated) == 2
    assert [pvalues(y[:n]) for n in range(51, 56)][3] == first
    assert len(simulated) == 2
    for from_disk in (True, False):
        simulated.clear()
        monkeypatch.setattr(simulation, "_summaries", Memory(2**20))
        assert (pvalues(y[:54]) if from_disk else pvalues(ragged)[24]) == first
        assert (simulated == []) == from_disk
        disk.prune(0)


def test_memory_is_bounded_and_forgets_the_least_recent(monkeypatch):
    monkeypatch.setenv("JAXROOT_CACHE", "off")
    memory, computed = Memory(most_bytes=2000), []

    def compute(lengths):
        computed.extend(lengths)
        return ((length, {"statistic": np.zeros(100)}) for length in lengths)

    for lengths in ([1, 2], [1], [3], [1, 2]):
        assert sorted(dict(memory.recall("test", lengths, compute, Runner.create()))) == lengths
    assert computed == [1, 2, 3, 2]
    assert memory.bytes == 1600
