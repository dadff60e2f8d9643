"""Public calls, stopped at the moment when the engine has compiled their main program."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple
from unittest import mock

import jax
import numpy as np

import jaxroot
from bench.timing import walk_frame
from jaxroot import panel
from jaxroot.engine import layout
from jaxroot.engine.precision import FLOAT32, FLOAT64
from jaxroot.engine.program import Job, Program
from jaxroot.engine.runner import Runner

LENGTH = 500
BOOTSTRAP = jaxroot.Bootstrap(999)


class Audited(NamedTuple):
    """A call, the function of its main job, and the most launches that it may take on a T4."""

    call: Callable[[], Any]
    function: str
    most_launches: int | None = None


def _on(test: Callable[..., Any], count: int, length: int = LENGTH, **options: Any) -> Any:
    return lambda: test(walk_frame(length, count), **options)


def _resampled(test: Callable[..., Any]) -> Any:
    return _on(test, 8, inference="bootstrap")


_STUDY = partial(jaxroot.monte_carlo, jaxroot.adf, jaxroot.processes.AR1(), length=LENGTH)
JOBS = {
    "adf": Audited(_on(jaxroot.adf, 8192), "_statistic", 200),
    "kpss": Audited(_on(jaxroot.kpss, 8192), "_statistic"),
    "dfgls": Audited(_on(jaxroot.dfgls, 8192), "_statistic"),
    "rank_kpss": Audited(_on(jaxroot.rank_kpss, 8192), "_statistic"),
    "zivot_andrews": Audited(_on(jaxroot.zivot_andrews, 4096), "_statistic", 400),
    "cointegrated_pairs": Audited(_on(jaxroot.cointegrated_pairs, 91), "_statistic"),
    "monte_carlo": Audited(partial(_STUDY, reps=8192), "replicate"),
    "adf-bootstrap": Audited(_on(jaxroot.adf, 8, inference=BOOTSTRAP), "resample", 600),
    "gini-bootstrap": Audited(_resampled(jaxroot.gini), "resample", 800),
    "robust_unit_root": Audited(_on(jaxroot.robust_unit_root, 2048), "_statistic"),
    "robust_unit_root-bootstrap": Audited(_resampled(jaxroot.robust_unit_root), "resample", 800),
    "robust_kpss": Audited(_on(jaxroot.robust_kpss, 8192), "_statistic"),
    "robust_kpss-bootstrap": Audited(_resampled(jaxroot.robust_kpss), "resample", 600),
    "dfgls_sur": Audited(_on(panel.dfgls_sur, 20, 100, inference="gaussian"), "_statistic"),
    "dfgls_sur-bootstrap": Audited(
        _on(panel.dfgls_sur, 20, 100, inference="gaussian"), "resample", 1500
    ),
}


class _Ready(Exception):
    """Carries a program out of the call that was about to run it."""


def program_for(audited: Audited, device: Any) -> Program:
    """Make the call as if ``device`` were there. The jobs before the main one run on the CPU."""
    on_cpu, dtype = Runner.map, FLOAT64 if layout.has_float64(device) else FLOAT32

    def stop(program: Program, *arguments: Any) -> None:
        raise _Ready(program)

    def route(runner: Runner, job: Job, *arguments: Any, **options: Any) -> Any:
        if job.function.__name__ != audited.function:
            return on_cpu(replace(runner, devices=(jax.devices()[0],)), job, *arguments, **options)
        with mock.patch.multiple(Program, send=stop, launch=stop):
            return on_cpu(runner, job, *arguments, **options)

    runner = Runner(np.dtype(dtype), (device,))
    with (
        mock.patch.object(Runner, "map", route),
        mock.patch.object(Runner, "create", return_value=runner),
        mock.patch.object(layout, "memory_of", return_value=12 * 2**30),
    ):
        try:
            audited.call()
        except _Ready as ready:
            return ready.args[0]
    raise AssertionError(f"The call ran no job named {audited.function}.")
