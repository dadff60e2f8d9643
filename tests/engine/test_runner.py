import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import jax
import numpy as np
import pytest

import jaxroot
from jaxroot.engine import layout, program
from jaxroot.engine.buckets import buckets
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner, numbers
from tests.support import walks

KPSS = partial(jaxroot.kpss, bandwidth=2, inference=jaxroot.Bootstrap(19, "wild"))


def thirds(number, offset):
    return {"value": number.astype(float) / 3 + offset}


def run(count, **options):
    return Runner.create().map(Job(thirds), count, numbers, points=512, shared=1.0, **options)[
        "value"
    ]


@pytest.mark.parametrize("count", [1, 17, 512, 5003])
def test_any_count_comes_back_in_order_and_in_float64(count):
    done = []
    np.testing.assert_allclose(
        run(count, advance=done.append), np.arange(count) / 3 + 1, rtol=1e-15
    )
    assert sum(done) == count


@pytest.mark.parametrize("kind", [jax.errors.JaxRuntimeError, ValueError])
def test_running_out_of_memory_halves_the_block_and_goes_on(kind, cpu, monkeypatch):
    launch, blocks = program.Program.launch, []

    def cramped(self, arguments):
        blocks.append(self.layout.block)
        if self.layout.block > 4 and len(blocks) > 5:
            raise kind("RESOURCE_EXHAUSTED: out of memory")
        return launch(self, arguments)

    monkeypatch.setattr(program.Program, "launch", cramped)
    np.testing.assert_allclose(run(9000), np.arange(9000) / 3 + 1, rtol=1e-15)
    assert sorted(set(blocks)) == [4, 8, 16]


@pytest.mark.exhaustive
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_memory_that_really_runs_out_after_a_first_call_halves_the_block():
    script = """
import resource, jax, jax.numpy as jnp, numpy as np
from jaxroot.engine import layout, program, runner
runner.plan = lambda *job: layout.Layout(tuple(jax.devices()), 8, 1, quick=True)
launch, blocks = program.Program.launch, []
program.Program.launch = lambda self, a: blocks.append(self.layout.block) or launch(self, a)
job = program.Job(lambda i, shared: jnp.full(2**23, i, float))  # 64 MB an item

def run():
    calls = runner.Runner.create().map(job, 1, runner.numbers, points=1)
    assert calls.shape == (1, 2**23) and not calls.any()

run()
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 480 * 2**20, -1))
run()
assert blocks[:3] == [8, 8, 4], blocks
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_other_errors_are_not_retried(monkeypatch):
    def broken(self, arguments):
        raise jax.errors.JaxRuntimeError("INTERNAL: broken")

    monkeypatch.setattr(program.Program, "launch", broken)
    with pytest.raises(jax.errors.JaxRuntimeError, match="broken"):
        run(9000)


def test_an_interrupt_leaves_the_rest_undone():
    loaded, threads = [], set(threading.enumerate())

    def load(start, stop):
        loaded.append(stop)
        return numbers(start, stop)

    def interrupt(done):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Runner.create().map(Job(thirds), 10**7, load, points=512, shared=1.0, advance=interrupt)
    for thread in set(threading.enumerate()) - threads:
        thread.join(60)
        assert not thread.is_alive()
    assert len(loaded) <= 2 * (layout.usable_cores() + 1)


def test_the_accelerator_layout_gives_the_same_answers(cpu, monkeypatch):
    data = walks(40, 37)
    expected = KPSS(data)
    monkeypatch.setattr(layout, "is_accelerator", lambda device: True)
    monkeypatch.setattr(layout, "_ASSUMED_MEMORY", 2**21)
    assert layout.choose_layout((cpu,), 64, 37)[1:3] == (16, 1)
    found = KPSS(data)
    np.testing.assert_allclose(found.statistic, expected.statistic, rtol=1e-12)
    np.testing.assert_array_equal(found.pvalue, expected.pvalue)


def test_calls_from_several_threads():
    def call(seed):
        return KPSS(walks(40, 200, seed), dtype=["float64", "float32"][seed % 2]).to_frame()

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(call, range(12)))
    assert all(frame.equals(call(seed)) for seed, frame in enumerate(together))


def test_threads_that_need_one_program_build_it_once(monkeypatch):
    build, builds, together = program.executable, [], threading.Barrier(4)
    monkeypatch.setattr(program, "executable", lambda *a: builds.append(a) or build(*a))
    job = Job(lambda number, shared: number + 1)

    def call(_):
        together.wait(60)
        return Runner.create().map(job, 3, numbers, points=1).tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(call, range(4))) == [[1, 2, 3]] * 4
    assert len(builds) == 1


def test_few_short_series_join_a_larger_bucket_and_many_do_not():
    assert [size for size, _ in buckets(np.arange(100, 500))] == [512]
    assert {buckets(np.array([n]))[0][0] for n in range(3, 1100)} == {256, 1280}
    assert [size for size, _ in buckets(np.r_[np.full(10**5, 100), 500])] == [512, 104]


def test_jax_settings_are_left_alone():
    script = """
import jax
before = dict(jax.config.values)
import jaxroot
jaxroot.kernels, jaxroot.processes, jaxroot.panel, jaxroot.datasets
jaxroot.kpss([1, 3, 2, 5, 4, 4], inference="asymptotic")
assert before.items() <= jax.config.values.items()
assert jax.numpy.zeros(1).dtype == "float32"
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_tasks_from_both_ends_run_once_and_come_back_in_order():
    done = []
    tasks = [lambda i=i: done.append(i) or run(i + 1).size for i in range(6)]
    assert from_both_ends(tasks) == [1, 2, 3, 4, 5, 6]
    assert sorted(done) == list(range(6))
    with pytest.raises(ZeroDivisionError):
        from_both_ends([lambda: 1 / 0, *tasks])
