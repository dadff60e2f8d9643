"""Saved programs: when they are used, and when they must not be."""

import functools
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxroot
from jaxroot import kernels
from jaxroot.engine import compiling, disk, identity, program
from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner
from jaxroot.kernels.blocks.tracing import kernel, precise
from jaxroot.processes import AR1, Process

KPSS = jaxroot.kpss._procedure


def key(subject):
    return identity.cache_key(subject, tuple(jax.devices()))


@pytest.fixture
def again(cache, monkeypatch):
    """Call a function as a new process would; give its result and how many programs it traced."""
    traced, blockwise = [], program.blockwise
    monkeypatch.setattr(program, "blockwise", lambda job: traced.append(job) or blockwise(job))

    def call(function):
        traced.clear()
        program._cached.cache_clear()
        return function(), len(traced)

    return call


def test_a_program_is_traced_once_and_a_damaged_one_is_replaced(again, cache, w):
    def statistic():
        return jaxroot.rank_kpss(w).statistic  # it sorts, which cannot be saved after a run

    expected, traced = again(statistic)
    assert traced == 1
    assert again(statistic) == (expected, 0)
    (entry,) = cache.iterdir()
    for damage in (lambda: entry.write_bytes(b"\0" * 99), lambda: disk.write(entry.stem, b"junk")):
        damage()
        assert again(statistic) == (expected, 1)
        assert again(statistic) == (expected, 0)


def test_a_users_statistic_is_not_saved(cache, w):
    jaxroot.run(jaxroot.Procedure(jnp.mean), w, inference=jaxroot.Simulation(99))
    assert disk.entries() == {}


def own(y):
    return y[-1]


@dataclass(frozen=True)
class Walk(Process):
    def sample(self, key, length):
        return jax.random.normal(key, (length,)).cumsum()


class Derived(AR1):
    pass


@pytest.mark.parametrize(
    "subject",
    [
        own,
        precise(own),
        kernel(own),
        functools.partial(kernels.kpss, bandwidth=own),
        functools.wraps(kernels.kpss)(lambda y: y[0]),
        functools.wraps(kernels.kpss)(jax.jit(own)),
        KPSS.bind(bandwidth=own),
        replace(KPSS, scheme=Walk()).bind(),
        replace(KPSS, process=Walk()).bind(),
        Job(own),
        Derived(),
        jax.tree.structure([Walk()]),
        object(),
    ],
    ids=lambda subject: type(subject).__name__,
)
def test_nothing_that_holds_a_users_code_has_a_key(subject):
    assert key(("of", subject)) is None


def test_the_key_tells_apart_all_that_a_program_depends_on(monkeypatch):
    subjects = [
        *(KPSS.bind(bandwidth=b) for b in (1, 2, 1.5, jaxroot.Andrews(0.5), jaxroot.Andrews(0.6))),
        replace(KPSS.bind(), width=(2,)),
        jaxroot.rank_kpss._procedure.bind(),
        *(jax.tree.structure(AR1(**fields)) for fields in ({}, {"innovations": "cauchy"})),
        *map(np.dtype, ("float32", "float64")),
    ]
    keys = [key(subject) for subject in subjects]
    assert key(KPSS.bind(bandwidth=1)) == keys[0]
    for change in (
        lambda: monkeypatch.setattr(jax, "__version__", "0"),
        lambda: monkeypatch.setattr(identity.jaxlib.version, "__version__", "0"),
        lambda: monkeypatch.setattr(identity, "_processor", lambda: ["another"]),
        lambda: monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true"),
    ):
        change()
        keys.append(key(subjects[0]))
    assert None not in keys
    assert len(set(keys)) == len(keys)


def test_nothing_is_saved_once_the_source_is_younger_than_the_process(monkeypatch):
    monkeypatch.setattr(identity, "_IMPORTED_AT", 0.0)
    assert key(KPSS.bind()) is None


def test_an_option_that_xla_lacks_does_not_cost_the_others(monkeypatch):
    usual = compiling.cpu_options()
    monkeypatch.setattr(compiling, "_TUNED", {"xla_cpu_retired": True} | compiling._TUNED)
    assert compiling.cpu_options.__wrapped__() == usual
    assert "xla_cpu_prefer_vector_width" in usual


def printed(script, folder, **environment):
    command, variables = [sys.executable, "-c", script], os.environ | environment
    done = subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.exhaustive
def test_a_new_process_loads_its_program_until_a_kernel_is_edited(cache, tmp_path):
    shutil.copytree(Path(jaxroot.__file__).parent, tmp_path / "jaxroot")
    script = """
import jaxroot
from jaxroot.engine import compiling
result = jaxroot.kpss([1, 3, 2, 5, 4, 4, 7], bandwidth=1, inference="asymptotic")
print(result.statistic, "compiled" if compiling.cpu_options.cache_info().misses else "loaded")
"""
    statistic, how = printed(script, tmp_path).split()
    assert how == "compiled"
    assert printed(script, tmp_path).split() == [statistic, "loaded"]
    with (tmp_path / "jaxroot/kernels/blocks/bandwidth.py").open("a") as file:
        file.write("_whole = _bartlett\n_bartlett = lambda *given: 2 * _whole(*given)\n")
    assert float(printed(script, tmp_path).split()[0]) == pytest.approx(float(statistic) / 2)


@pytest.mark.exhaustive
def test_jaxs_own_cache_and_lapack_spoil_no_entry(cache, tmp_path):
    script = """
import jax.numpy as jnp, numpy as np
from jaxroot.engine import program, runner
program.cache_key = lambda subject, devices: "key"
job = program.Job(lambda x, shared: jnp.linalg.eigvalsh(2 * x)[0])
print(runner.Runner.create().map(job, 1, lambda start, stop: np.eye(3)[None], points=9))
"""
    theirs = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    for entries in (1, 0):  # the second time JAX's cache has the program
        disk.prune(0)
        assert printed(script, tmp_path, **theirs) == "[2.]\n"
        assert len(disk.entries()) == entries
        assert printed(script, tmp_path) == "[2.]\n"


@pytest.mark.exhaustive
def test_a_saved_cpu_program_finds_lapack_beside_a_gpu(cache, tmp_path):
    script = """
import jax, jax.numpy as jnp, numpy as np
from jaxroot.engine import program, runner
program.cache_key = lambda subject, devices: "key"
lower = jax.stages.Traced.lower

def elsewhere(traced, *, lowering_platforms=None, **options):
    default = ("tpu",) if traced.fun_name == "cholesky" else None
    return lower(traced, lowering_platforms=lowering_platforms or default, **options)

jax.stages.Traced.lower = elsewhere
job = program.Job(lambda x, shared: jnp.linalg.eigvalsh(2 * x)[0])
print(runner.Runner.create().map(job, 1, lambda start, stop: np.eye(3)[None], points=9))
"""
    assert [printed(script, tmp_path) for _ in range(2)] == ["[2.]\n"] * 2
    assert len(disk.entries()) == 1


def test_small_jobs_are_optimised_once_they_have_paid_for_it(cpu, monkeypatch):
    seen, launch = [], program.Program.launch
    monkeypatch.setattr(
        program.Program, "launch", lambda self, a: seen.append(self.layout) or launch(self, a)
    )
    job, items = Job(lambda x, shared: x / 3), np.arange(4.0)
    for _ in range(20):
        found = Runner.create().map(job, 4, lambda a, b: items[a:b], points=2**14)
        np.testing.assert_allclose(found, items / 3, rtol=1e-15)
    assert seen[0].quick
    assert not seen[-1].quick
    assert len(set(seen)) == 2
