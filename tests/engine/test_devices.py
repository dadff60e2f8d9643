"""Several devices, and two processes on loopback, give the results of one device."""

import json
import os
import socket
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from tests.support import FIGURES, walks


def work(checkpoint=None):
    """A ragged batch, a bootstrap and a study, in counts that divide evenly by nothing."""
    import jaxroot

    data = walks(40, 331)
    data[:7, 5] = np.nan
    kpss = partial(jaxroot.kpss, bandwidth=2)
    result = kpss(data, inference=jaxroot.Bootstrap(131, "wild"))
    test, process = partial(kpss, inference="asymptotic"), jaxroot.processes.AR1(0.5)
    study = jaxroot.monte_carlo(test, process, length=20, reps=1009, checkpoint=checkpoint)
    return [*result.statistic, *result.pvalue, *study.draws()["statistic"]]


CHILD = """
import json, sys
import jax
devices, hosts, rank, address, checkpoint = json.loads(sys.argv[1])
jax.config.update("jax_num_cpu_devices", devices)
if hosts > 1:
    jax.distributed.initialize(
        address, hosts, rank, coordinator_bind_address=address,
        cluster_detection_method="deactivate", initialization_timeout=120,
    )
assert jax.device_count() == devices * hosts
from tests.engine.test_devices import work
print(json.dumps(work(checkpoint)))
"""


def start(*settings):
    # A proxy must not come between two processes on this machine.
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    return subprocess.Popen(
        [sys.executable, "-c", CHILD, json.dumps(settings)],
        cwd=FIGURES.parents[1],
        env=environment | {"JAX_PLATFORMS": "cpu"},
        stdout=subprocess.PIPE,
        text=True,
    )


def assert_as_on_one_device(*children):
    try:
        outputs = [child.communicate(timeout=240)[0] for child in children]
    finally:
        for child in children:
            child.kill()
    assert [child.returncode for child in children] == [0] * len(children)
    for output in outputs:
        # XLA fuses a sharded program differently, so its last digit may differ.
        np.testing.assert_allclose(json.loads(output.splitlines()[-1]), work(), rtol=1e-13)


@pytest.mark.exhaustive
def test_three_devices():
    assert_as_on_one_device(start(3, 1, 0, None, None))


@pytest.mark.exhaustive
def test_two_hosts(tmp_path):
    # JAX's CPU collectives listen on the address of the host name, and cannot be told otherwise.
    try:
        own_address = socket.gethostbyname(socket.gethostname())
    except OSError:
        own_address = ""
    if not own_address.startswith("127."):
        pytest.skip("the host name does not resolve to loopback")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    checkpoint = tmp_path / "study.npz"
    assert_as_on_one_device(*(start(2, 2, rank, address, str(checkpoint)) for rank in (0, 1)))
    assert checkpoint.exists()
