"""Ctrl-C ends work that would never end by itself, so no test here needs a clock."""

import gc
import signal
import subprocess
import sys
import threading
import time

import jax
import pytest

from jaxroot.engine.program import Job
from jaxroot.engine.progress import in_one_bar
from jaxroot.engine.runner import Runner, numbers
from jaxroot.engine.workers import Workers, check_wanted

ENDLESS = """
import os, signal, sys, threading
import jax, jax.numpy as jnp, numpy as np, jaxroot
from jaxroot.engine.workers import Watch

def endless(y):
    start = jnp.resize(y, 4096)
    return jax.lax.while_loop(lambda x: x.max() < 1e9, jnp.cos, start).sum()

def wait_for(*arguments, wait=Watch.wait_for, once=threading.Lock()):
    if once.acquire(blocking=False):
        threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    wait(*arguments)

Watch.wait_for = wait_for
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    data = np.random.default_rng(0).normal(size=(500, int(sys.argv[1])))
    jaxroot.run(jaxroot.Procedure(endless), data)
except KeyboardInterrupt:
    print("stopped")
"""


@pytest.fixture(autouse=True)
def _usual_handler():
    """A job that a shell starts in the background ignores the signal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_the_compiler_is_not_waited_for(monkeypatch):
    release, ended = threading.Event(), threading.Event()

    def compile_slowly(lowered, options):
        signal.raise_signal(signal.SIGINT)
        release.wait(60)
        ended.set()

    monkeypatch.setattr("jaxroot.engine.compiling.cpu_options", lambda quick: {})
    monkeypatch.setattr(jax.stages.Lowered, "compile", compile_slowly)
    monkeypatch.setenv("JAXROOT_CACHE", "off")
    with pytest.raises(KeyboardInterrupt):
        Runner.create().map(Job(lambda item, shared: item), 1, numbers, points=1)
    assert not ended.is_set()
    release.set()


def test_an_interrupt_during_garbage_collection_is_not_lost():
    def interrupt(phase, details):
        gc.callbacks.remove(interrupt)
        signal.raise_signal(signal.SIGINT)

    @in_one_bar
    def work():
        gc.callbacks.append(interrupt)
        gc.collect(0)
        for _ in range(6000):
            time.sleep(0.01)

    hook = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt):
        work()
    assert sys.unraisablehook is hook


def test_a_worker_gives_up_when_its_block_fails():
    begun = threading.Event()

    def task():
        begun.set()
        for _ in range(6000):
            check_wanted()
            time.sleep(0.01)

    workers = Workers(1)
    running, queued = workers.submit(task), workers.submit(task)
    begun.wait()
    with pytest.raises(KeyboardInterrupt), workers:
        raise KeyboardInterrupt
    assert queued.cancelled()
    assert running.exception() is not None


@pytest.mark.exhaustive
@pytest.mark.parametrize("series", [1, 2000])
def test_a_script_leaves_an_endless_kernel_behind(series):
    command = [sys.executable, "-c", ENDLESS, str(series)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert (done.returncode, done.stdout) == (0, "stopped\n"), done.stderr
