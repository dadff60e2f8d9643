"""The host's time for a series, if the device answers at once.

    python -m bench.accelerators.host

The CPU stands in for a GPU, so this needs no compiler for one. Sending a block is a plain copy.
"""

from collections.abc import Callable
from typing import Any
from unittest import mock

import numpy as np

import jaxroot
from bench.timing import measure, walk_frame
from jaxroot.data import batch, on_device
from jaxroot.engine import compile_effort, layout, program, runner

COUNT, BLOCK = 2**17, 2**13


def _once(work: Callable[..., Any]) -> Callable[..., Any]:
    """Stands for work on the device: it gives its first answer ever after."""
    answers = []

    def answer(*arguments: Any, **options: Any) -> Any:
        if not answers:
            answers.append(work(*arguments, **options))
        return answers[0]

    return answer


def _cut(*arguments: Any, **options: Any) -> Any:
    return np.asarray(on_device.cut(*arguments, **options))


def main() -> None:
    """Print CPU microseconds a series, for ADF with a frame in and a frame out."""
    frame = walk_frame(count=COUNT)
    series = frame.to_numpy().T
    staging = np.empty_like(series[:BLOCK])

    def send(values: Any) -> Any:
        np.copyto(staging, values)
        return staging

    plain = measure(lambda: [send(block) for block in np.split(series, COUNT // BLOCK)]).cpu
    print(f"plain copy {1e6 * plain / COUNT:.2f}")
    for module in (compile_effort, layout, runner):
        mock.patch.object(module, "is_accelerator", return_value=True).start()
    mock.patch.object(layout, "memory_of", return_value=12 * 2**30).start()
    mock.patch.object(batch, "send", send).start()
    for dtype in ("float64", "float32"):
        with (
            mock.patch.object(batch, "cut", _once(_cut)),
            mock.patch.object(program.Program, "send", _once(program.Program.send)),
            mock.patch.object(program.Program, "launch", _once(program.Program.launch)),
        ):
            spent = measure(lambda dtype=dtype: jaxroot.adf(frame, dtype=dtype).to_frame()).cpu
        print(f"{dtype:<11}{1e6 * spent / COUNT:.2f}, or {spent / plain:.1f} times the copy")


if __name__ == "__main__":
    main()
