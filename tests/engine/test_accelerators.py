"""The engine's way with a GPU or TPU, with the CPU standing in for one."""

import os
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxroot
from bench.accelerators.counting import count
from jaxroot.data import arrays, on_device
from jaxroot.data.batch import Batch
from jaxroot.data.containers import as_columns
from jaxroot.data.float32 import narrow
from jaxroot.engine import compile_effort, layout, program, runner
from jaxroot.engine.program import Job
from jaxroot.engine.runner import Runner, numbers
from jaxroot.studies import replication
from tests.support import FIGURES, walks

DATA = walks(40, 6)
HOLED = DATA.copy()
HOLED[:3, 0] = HOLED[[0, 7, 8, 30], 1] = HOLED[-5:, 2] = HOLED[:, 3] = np.nan


@pytest.fixture
def pretend(cpu, monkeypatch):
    """Once called, the CPU is taken for an accelerator, and any amount of data is sent raw."""

    def start():
        for module in (arrays, compile_effort, layout, replication, runner):
            monkeypatch.setattr(module, "is_accelerator", lambda device: True)
        monkeypatch.setattr(on_device, "_WORTH_SENDING", 1)

    return start


@pytest.mark.parametrize("missing", ["trim", "drop", "longest", "interpolate"])
def test_the_device_finds_and_cuts_the_stretches_that_the_host_does(missing, pretend, x64):
    host = Batch.scan(as_columns(HOLED), missing)
    pretend()
    device = Batch.scan(as_columns(jnp.asarray(HOLED)), missing)
    for field in ("start", "length", "gapped"):
        np.testing.assert_array_equal(getattr(device, field), getattr(host, field))
    rows = np.flatnonzero(~host.unusable & (host.length > 0))
    for batch in (host, device):
        found = batch.take_on_device(rows, 48, np.dtype(float), None)
        np.testing.assert_allclose(found, host.take(rows, 48), rtol=1e-14)


def test_the_device_rounds_to_float32_as_the_host_does():
    batch = Batch.scan(as_columns((HOLED + 1e7 * np.arange(40)[:, None]) * 1e60))
    rows = np.array([0, 2, 4])
    expected = narrow(batch.take(rows, 48), batch.length[rows], 2)
    found = batch.take_on_device(rows, 48, np.dtype("float32"), 2)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.exhaustive
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_pairs_and_bootstraps_of_resident_series_never_read_them(dtype, pretend, x64, monkeypatch):
    data, options = HOLED[:, [0, 1, 2, 4]], {"lags": 1, "missing": "drop", "dtype": dtype}
    calls = [
        partial(jaxroot.cointegrated_pairs, inference="asymptotic", **options),
        partial(jaxroot.adf, inference=jaxroot.Bootstrap(99, "wild"), **options),
    ]
    expected = [call(data) for call in calls]
    pretend()
    monkeypatch.setattr(Batch, "take", lambda *_: pytest.fail("prepared on the host"))
    for call, on_host in zip(calls, expected, strict=True):
        for found in (call(jnp.asarray(data)), call(data)):
            np.testing.assert_allclose(found.statistic, on_host.statistic, rtol=1e-4)
            np.testing.assert_allclose(found.pvalue, on_host.pvalue, atol=1e-4)


def doubled(number, shared):
    return 2 * number


def test_the_next_block_is_sent_while_a_launch_holds_its_thread(pretend, monkeypatch):
    pretend()
    monkeypatch.setattr(layout, "_ASSUMED_MEMORY", 2**13)
    launch, send, sent, third = program.Program.launch, program.Program.send, [], threading.Event()

    def counted(self, arguments):
        sent.append(self.layout.capacity)
        if len(sent) == 4:  # the first block passes twice
            third.set()
        return send(self, arguments)

    def held(self, arguments):
        assert third.wait(60)
        assert " while(" not in self.executable.as_text()
        return launch(self, arguments)

    monkeypatch.setattr(program.Program, "send", counted)
    monkeypatch.setattr(program.Program, "launch", held)
    found = Runner.create().map(Job(doubled), 19, numbers, points=1)
    np.testing.assert_array_equal(found, 2 * np.arange(19))
    assert set(sent) == {4}


@pytest.mark.parametrize(
    "name",
    [
        "kpss",
        *(
            pytest.param(name, marks=pytest.mark.exhaustive)
            for name in ("adf", "union", "variance_ratio", "range_unit_root", "zivot_andrews")
        ),
    ],
)
def test_a_study_on_an_accelerator_has_the_hosts_pvalues_in_both_tails(name, pretend, monkeypatch):
    design = {"length": 64, "reps": 103, "grid": {"phi": [-0.5, 0.0, 1.0, 1.05]}}
    study = partial(jaxroot.monte_carlo, getattr(jaxroot, name), jaxroot.processes.AR1(), **design)
    expected = study()
    pretend()
    monkeypatch.setattr("jaxroot.studies.driver._POINTS_AT_A_TIME", 64)
    monkeypatch.setattr(layout, "_GPU_POINTS", 8 * 64)
    found = study()
    for phi in design["grid"]["phi"]:
        draws = (each.draws(phi=phi) for each in (found, expected))
        np.testing.assert_allclose(*draws, rtol=1e-7, atol=1e-30)


def test_small_jobs_on_a_gpu_share_one_layout(monkeypatch):
    gpu = SimpleNamespace(platform="gpu")
    monkeypatch.setattr(layout, "memory_of", lambda devices: 2**36)
    counts = (1, 12, 500, 513, 10**6)
    blocks = [layout.choose_layout((gpu,), 512, count).block for count in counts]
    assert blocks == [512, 512, 512, 1024, 32_768]


def test_a_tpu_gets_small_blocks_and_hands_float64_to_the_cpu(monkeypatch):
    with jax.default_device("cpu"):
        tpu, expected = SimpleNamespace(platform="tpu"), jaxroot.kpss(DATA).statistic
    monkeypatch.setattr(layout, "memory_of", lambda devices: 2**34)
    assert layout.choose_layout((tpu,), 512, 10**5).block == 1024
    monkeypatch.setattr(jax, "devices", lambda: [tpu])
    monkeypatch.setattr(jax, "default_backend", lambda: "tpu")
    assert Runner.create() == Runner(np.dtype("float32"), (tpu,))
    with pytest.warns(UserWarning, match="runs on the CPU"):
        np.testing.assert_array_equal(jaxroot.kpss(DATA, dtype="float64").statistic, expected)


def test_without_a_cpu_backend_the_second_look_stays_on_the_gpu(monkeypatch):
    data = np.column_stack([DATA[:, 0], 0.9 ** np.arange(40) + 1e-6 * DATA[:, 1], np.ones(40)])
    devices = jax.local_devices()

    def only_accelerators(backend=None):
        if backend == "cpu":
            raise RuntimeError("Unknown backend cpu")
        return devices

    with pytest.warns(jaxroot.SeriesWarning, match="constant"):
        expected = jaxroot.adf(data).statistic
    monkeypatch.setattr(jax, "local_devices", only_accelerators)
    with pytest.warns(jaxroot.SeriesWarning, match="constant"):
        np.testing.assert_allclose(jaxroot.adf(data).statistic, expected, rtol=1e-9)
    devices = [SimpleNamespace(platform="tpu")]
    with pytest.raises(ValueError, match="JAX_PLATFORMS=tpu,cpu"):
        Runner.create().careful()


def test_a_call_follows_jaxs_default_device(monkeypatch):
    cpu = jax.devices("cpu")[0]
    monkeypatch.setattr(jax, "devices", lambda backend="gpu": [cpu if backend == "cpu" else "gpu"])
    for choice in (cpu, "cpu"):
        with jax.default_device(choice):
            assert Runner.create().devices == (cpu,)


def test_the_audit_multiplies_loops_out():
    def sines(steps):
        loop = jax.jit(lambda x: jax.lax.fori_loop(0, steps, lambda _, x: jnp.sin(x[::-1]), x))
        return count(loop.lower(np.zeros(9**4, "float32")).compile().as_text())["launches"]

    assert sines(30) - sines(20) == sines(20) - sines(10) >= 10


def test_the_audit_refuses_to_start_with_cloud_detection_on():
    # The audit's import of JAX is made to fail, so this starts no library even if the guard breaks.
    script = (
        "import sys; sys.modules['jax'] = None; import bench.accelerators.__main__ as m; m.main()"
    )
    environment = {k: v for k, v in os.environ.items() if k != "TPU_SKIP_MDS_QUERY"}
    command = [sys.executable, "-c", script, "v5e"]
    ended = subprocess.run(command, env=environment, cwd=FIGURES.parents[1], capture_output=True)
    assert ended.returncode == 1
    assert b"Set TPU_SKIP_MDS_QUERY=1" in ended.stderr
