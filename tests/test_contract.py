"""What every test promises. A test is held to this by being declared and exported."""

import inspect
import re
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import jax
import numpy as np
import pytest

from bench.catalogue import every_test
from bench.tables import plan
from jaxroot.data.batch import Batch, Status
from jaxroot.data.columns import Columns
from jaxroot.engine import identity, program
from jaxroot.engine.precision import precision_scope
from jaxroot.engine.runner import Runner
from jaxroot.inference import shipped
from jaxroot.inference.bootstrap import observed_series, resample, resolve_scheme
from jaxroot.inference.calibration import reps_at
from jaxroot.inference.laws import Normal
from jaxroot.inference.options import Bootstrap
from jaxroot.pipeline.path import infer, prepare
from jaxroot.pipeline.samples import Sample
from tests.support import assert_portable, assert_rate, assert_traces_on_a_mesh, quick_jit, walks

pytestmark = pytest.mark.filterwarnings("ignore::jaxroot.SeriesWarning")

SIZE = 64
FUNCTIONS = every_test()
NAMES = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in FUNCTIONS]


@pytest.fixture(scope="module", params=NAMES)
def function(request):
    return FUNCTIONS[request.param]


@pytest.fixture(scope="module")
def test(function):
    procedure = function._procedure
    return replace(procedure.bind(**procedure.example), width=procedure.shape.width(3))


def null_data(test, count, length=SIZE, seed=0):
    """(count, length, *width)"""
    series = walks(length, count * int(np.prod(test.width)), seed, order=0)
    series = test.null_data(series, axis=0)
    return np.moveaxis(series.reshape(length, count, *test.width), 1, 0)


def on_host(test, items, inference=None, dtype="float64"):
    """The host path. By default its p-values cost nothing, for checks that do not read them."""
    columns = Columns(lambda rows: items[rows], *items.shape[:2], width=test.width)
    trial = prepare(test, Sample(Batch.scan(columns)), inference or Normal(), Runner.create(dtype))
    outputs, status = trial.sample.evaluate(trial.test, trial.runner)
    evidence = infer(trial, outputs, np.flatnonzero(status == Status.OK))
    return SimpleNamespace(outputs=outputs, status=status, evidence=evidence)


def statistics(test, items, **keywords):
    return on_host(test, items, **keywords).outputs["statistic"]


def test_kernel_has_the_options_and_defaults_of_its_function(function, test):
    parameters = inspect.signature(function).parameters
    defaults = test.procedure.bind().options
    assert {name: parameters[name].default for name in defaults} == defaults
    assert test.procedure.key == function.__name__
    assert set(test.procedure.sample.keywords) <= set(parameters)


def test_it_names_its_source(function):
    assert re.search(r"\(\d{4}\)|jaxroot's own|Shin and Lee", function._procedure.reference)


def test_jit_vmap_and_host_agree(test, x64):
    items, kernel = null_data(test, 3), partial(test.procedure.kernel, **test.procedure.example)
    batched = quick_jit(jax.vmap(kernel))(items)
    assert batched._fields[0] == "statistic"
    assert batched.statistic.dtype == np.float64
    assert np.isfinite(batched.statistic).all()
    np.testing.assert_allclose(statistics(test, items), batched.statistic, rtol=1e-9)


@pytest.mark.exhaustive
def test_kernel_traces_under_shard_map(test):
    assert_traces_on_a_mesh(
        partial(test.procedure.kernel, **test.procedure.example), null_data(test, 2)
    )


@pytest.mark.exhaustive
def test_eager_alone_padded_and_batched_agree(test, x64):
    items, short = null_data(test, 5), 41 if test.takes("length") else SIZE
    alone = test.apply(items[2, :short])
    ragged = items.copy()
    if short < SIZE:
        ragged[1, 50:], ragged[2, :-short], ragged[2, -short:] = np.nan, np.nan, items[2, :short]
    found = on_host(test, ragged).outputs
    for name in {"statistic", "lags", "bandwidth", "nobs"} & set(alone):
        np.testing.assert_allclose(found[name][2], alone[name], rtol=1e-9)


@pytest.mark.exhaustive
def test_batch_order_is_irrelevant(test):
    items, order = null_data(test, 150), np.random.default_rng(1).permutation(150)
    np.testing.assert_allclose(
        statistics(test, items[order]), statistics(test, items)[order], 1e-12
    )


def test_declared_invariances_hold(test):
    items, invariant = null_data(test, 20), test.procedure.invariant
    time = np.arange(SIZE, dtype=float).reshape(SIZE, *[1] * len(test.width))
    changed = [items + 1000 * (time / SIZE) ** power for power in range(test.ignored_terms)]
    changed += [items * 1e-150, items * 7e150] * ("scale" in invariant)
    changed += [-items] * ("sign" in invariant)
    assert changed
    for other in changed:
        np.testing.assert_allclose(statistics(test, other), statistics(test, items), 1e-7, 1e-9)


def test_a_bad_neighbour_changes_nothing(test):
    items = null_data(test, 6)
    spoiled = items.copy()
    spoiled[0], spoiled[2, 9], spoiled[3, 9], spoiled[4, 1:] = 0.1, np.inf, np.nan, np.nan
    found = on_host(test, spoiled)
    expected = ["constant", "ok", "non-finite", "gap", "too short", "ok"]
    assert [Status(code).label for code in found.status] == expected
    np.testing.assert_array_equal(np.isnan(found.evidence.pvalue), found.status != Status.OK)
    np.testing.assert_array_equal(
        found.outputs["statistic"][[1, 5]], statistics(test, items)[[1, 5]]
    )


def test_new_data_compile_nothing(test):
    statistics(test, null_data(test, 3))
    before = program._cached.cache_info().misses
    statistics(test, null_data(test, 9, SIZE - 7 * test.takes("length"), seed=1))
    assert program._cached.cache_info().misses == before


def test_its_programs_can_be_saved(test):
    scheme, devices = resolve_scheme(test, Bootstrap()), Runner.create().devices
    assert identity.cache_key((test, scheme), devices)


@pytest.mark.exhaustive
def test_float32_stays_close_at_any_level_and_scale(test):
    items = (null_data(test, 60) + 1e7 * bool(test.ignored_terms)) * 1e60
    single, double = (on_host(test, items, dtype=d).outputs for d in ("float32", "float64"))
    same = np.ones(len(items), bool)
    for name in {"lags", "bandwidth"} & set(double):
        same &= (single[name] == double[name]).reshape(len(items), -1).all(axis=1)
    gap = np.abs(single["statistic"] - double["statistic"]) / np.maximum(
        1, abs(double["statistic"])
    )
    assert np.mean(same & (gap < 1e-3)) > 0.9  # a lag or a rank may flip
    if not test.procedure.key.startswith(("gini", "rank", "nyblom")):
        assert gap[same].max() < 1e-3


@pytest.mark.exhaustive
def test_the_gaussian_null_is_calibrated(test):
    if type(test.procedure.pvalues.auto) is Bootstrap or test.width:
        pytest.skip("its own tests measure its size")
    if test.procedure.key == "robust_unit_root":
        pytest.skip("it holds the trend as found, and leaves what that moves to its surface")
    reps = 6000
    for length in (max(20, test.min_length), 54):
        items = np.full((reps + 1, SIZE), np.nan)
        items[:reps, :length], items[reps] = (
            null_data(test, reps, length, length),
            null_data(test, 1),
        )
        found = on_host(test, items, inference="gaussian")
        for level in (0.01, 0.05, 0.10):
            rejected = found.evidence.pvalue[:reps] <= level
            rate = max(rejected.mean(), level) if test.pivot.conservative else rejected.mean()
            assert_rate(rate, level, reps, other_reps=reps_at(test, shipped.DESIGN, length))
            np.testing.assert_array_equal(rejected, beyond_critical_value(found, level)[:reps])


@pytest.mark.exhaustive
def test_corrected_pvalues_agree_with_their_critical_values_and_ignore_the_batch(test):
    if not test.procedure.pvalues.surface:
        pytest.skip("it has no surface")
    items = null_data(test, 300) * np.linspace(3, 1, SIZE).reshape(-1, *[1] * len(test.width))
    items[0, 41:] = np.nan
    found = on_host(test, items, inference="auto")
    for level in (0.01, 0.05, 0.10):
        rejected = found.evidence.pvalue <= level
        np.testing.assert_array_equal(rejected, beyond_critical_value(found, level))
    alone = on_host(test, -7 * items[:1, :41], inference="auto")
    np.testing.assert_allclose(alone.evidence.pvalue, found.evidence.pvalue[:1], 1e-7)


def beyond_critical_value(found, level):
    statistic, critical = found.outputs["statistic"], found.evidence.critical_values(level)
    if found.evidence.side == "left":
        return statistic < critical
    return (statistic if found.evidence.side == "right" else np.abs(statistic)) > critical


def test_every_declared_table_is_shipped(test):
    for tabulated, lengths in plan(test.procedure).items():
        assert set(shipped.read_table(tabulated)) == set(lengths), shipped.file_name(tabulated)


@pytest.mark.exhaustive
def test_bootstrap_lowers_for_accelerators_in_plain_float32(test):
    """The resampler holds the kernel, so this lowers both."""
    scheme = resolve_scheme(test, Bootstrap())
    job = program.Job(resample, (test, scheme, program.Job(observed_series), (1, 2)))
    item = (
        (np.zeros((2, SIZE, *test.width), "float32"), np.zeros(2, "int32")),
        np.zeros(2, "uint32"),
    )
    with precision_scope("float32"):
        function = jax.jit(jax.vmap(job.__call__, (0, None)))
        assert_portable(function, item, (np.zeros(2, "uint32"), {}))
