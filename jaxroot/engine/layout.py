"""How many items go into one block, and how many blocks into one call, on each kind of device."""

import math
import os
from typing import Any, NamedTuple

import jax
import numpy as np
from numpy.typing import DTypeLike, NDArray

Device = Any

ALIGNMENT = 64
"""A CPU device can use an array without a copy if it starts on a multiple of this many bytes."""

_CACHE_POINTS = 2**13
"""Input points per block on a CPU: the block and its scratch then stay in a core's cache."""
_CALL_POINTS = 2**18
"""Input points per call on a CPU: enough to hide the dispatch, few enough to stop promptly."""
_ITEM_POINTS = 2**18
"""The most points of one item on an accelerator, where an item is made of many like parts."""
_GPU_POINTS, _TPU_POINTS = 2**24, 2**19
"""The most input points per block. They fill a GPU; a TPU compiles larger blocks too slowly."""
_FEWEST_POINTS = 2**18
"""A smaller block is hardly quicker on an accelerator, so all small jobs share one program."""
_SCRATCH_BYTES_PER_POINT = 512
_ASSUMED_MEMORY = 8 * 2**30


class Layout(NamedTuple):
    """A call holds up to ``steps`` blocks of ``block`` items for each device."""

    devices: tuple[Device, ...]
    block: int
    steps: int
    quick: bool = False
    """Whether the program is compiled without optimising it."""

    @property
    def stride(self) -> int:
        """The items that all devices take in one step."""
        return self.block * len(self.devices)

    @property
    def capacity(self) -> int:
        """The most items in one call."""
        return self.stride * self.steps

    @property
    def spans_hosts(self) -> bool:
        """Whether other processes own some of the devices."""
        return len({device.process_index for device in self.devices}) > 1

    @property
    def threads(self) -> int:
        """How many calls to drive at once: more than 1 on accelerators, or on a lone CPU device.

        The spare thread keeps the device busy while another hands its call over or takes it back.
        """
        if is_accelerator(self.devices[0]):
            return 1 if self.spans_hosts else 2
        return usable_cores() + 1 if len(self.devices) == 1 and not self.quick else 1

    def halved(self) -> "Layout | None":
        """A layout that needs half the memory, if there is one."""
        if self.block > 1:
            return self._replace(block=self.block // 2)
        return self._replace(steps=self.steps // 2) if self.steps > 1 else None


def usable_cores() -> int:
    """The cores that this process may run on."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def is_accelerator(device: Device) -> bool:
    """Whether the device wants large blocks and has memory of its own."""
    return device.platform != "cpu"


def has_float64(device: Device) -> bool:
    """Whether programs in float64 compile for the device."""
    return device.platform != "tpu"


def chosen_devices() -> tuple[Device, ...]:
    """All devices of all hosts, unless ``jax.default_device`` names a device or a platform."""
    chosen = jax.default_device.value
    if chosen is None:
        return tuple(jax.devices())
    return tuple(jax.devices(chosen)) if isinstance(chosen, str) else (chosen,)


def float64_device() -> Device:
    """This host's CPU, or its GPU where ``JAX_PLATFORMS`` leaves the CPU out."""
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        device = jax.local_devices()[0]
    if not has_float64(device):
        raise ValueError(
            "This call needs float64, which a TPU lacks, and JAX may not use the CPU; "
            "set JAX_PLATFORMS=tpu,cpu."
        )
    return device


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray[Any]:
    """An unfilled array that a CPU device can use without a copy."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + ALIGNMENT, np.uint8)
    start = -raw.__array_interface__["data"][0] % ALIGNMENT
    return raw[start : start + size].view(dtype).reshape(shape)


def _power_below(value: int) -> int:
    return 1 << max(1, value).bit_length() - 1


def cache_block(points: int) -> int:
    """How many items of ``points`` numbers each to vectorise over on a CPU."""
    return min(64, _power_below(_CACHE_POINTS // points))


def inner_layout(device: Device, points: int, most: int) -> tuple[int, int]:
    """The steps and the block in which one item takes up to about ``most`` parts of ``points``.

    An accelerator pays for every step of a loop, so it takes them in one.
    """
    if is_accelerator(device):
        return 1, min(most, _power_below(_ITEM_POINTS // points))
    block = 1 if most == 1 else cache_block(points)
    return min(16, -(-most // block)), block


def memory_of(devices: tuple[Device, ...]) -> int:
    """The bytes that each of these accelerators may use."""
    local = next(d for d in devices if d.process_index == d.client.process_index())
    return (local.memory_stats() or {}).get("bytes_limit", _ASSUMED_MEMORY)


def choose_layout(devices: tuple[Device, ...], points: int, count: int) -> Layout:
    """The layout for ``count`` items that each work through about ``points`` numbers."""
    if not is_accelerator(devices[0]):
        block = cache_block(points)
        return Layout(devices, block, _power_below(_CALL_POINTS // (points * block)))
    # Two calls are in flight at a time, and half the memory is left to the user.
    fits = _power_below(memory_of(devices) // 4 // (points * _SCRATCH_BYTES_PER_POINT))
    most = _TPU_POINTS if devices[0].platform == "tpu" else _GPU_POINTS
    fits = min(fits, _power_below(most // points))
    share = max(-(-count // len(devices)), _power_below(_FEWEST_POINTS // points))
    return Layout(devices, min(fits, _power_below(2 * share - 1)), 1)
