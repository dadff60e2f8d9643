"""Devices that can be compiled for without being present."""

import os
from typing import Any, NamedTuple

NO_CLOUD = {"TPU_SKIP_MDS_QUERY": "1", "JAX_PLATFORMS": "cpu"}
"""Without these, JAX and the TPU library ask a cloud's metadata service what machine this is."""


class Gpu(NamedTuple):
    """From the maker's data sheet."""

    capability: tuple[int, int]
    cores: int
    threads_per_core: int
    shared_bytes: int
    cache_mib: int
    memory_gib: int
    bytes_per_second: int

    def description(self, name: str) -> str:
        """As the text of XLA's ``GpuTargetConfigProto``."""
        facts = {
            "core_count": self.cores,
            "fpus_per_core": 64,
            "clock_rate_ghz": 1.5,
            "threads_per_warp": 32,
            "threads_per_block_limit": 1024,
            "threads_per_core_limit": self.threads_per_core,
            "registers_per_block_limit": 2**16,
            "registers_per_core_limit": 2**16,
            "shared_memory_per_block": 48 * 2**10,
            "shared_memory_per_block_optin": self.shared_bytes,
            "shared_memory_per_core": self.shared_bytes,
            "block_dim_limit_x": 2**31 - 1,
            "block_dim_limit_y": 2**16 - 1,
            "block_dim_limit_z": 2**16 - 1,
            "l2_cache_size": self.cache_mib * 2**20,
            "device_memory_size": self.memory_gib * 2**30,
            "memory_bandwidth": self.bytes_per_second,
            "cuda_compute_capability": "{{major: {} minor: {}}}".format(*self.capability),
        }
        device = " ".join(f"{field}: {value}" for field, value in facts.items())
        return (
            f'platform_name: "CUDA" device_description_str: "{name}" '
            f"dnn_version_info {{major: 9 minor: 10}} gpu_device_info {{{device}}}"
        )


GPUS = {
    "t4": Gpu((7, 5), 40, 1024, 64 * 2**10, 4, 15, 320 * 10**9),
    "a100": Gpu((8, 0), 108, 2048, 163 * 2**10, 40, 40, 1555 * 10**9),
}
TARGETS = (*GPUS, "v5e")


def require_no_cloud() -> None:
    """Stop unless cloud detection is off. Call this before JAX starts."""
    if any(os.environ.get(name) != value for name, value in NO_CLOUD.items()):
        settings = " ".join(f"{name}={value}" for name, value in NO_CLOUD.items())
        raise SystemExit(f"Cloud detection is on, so no compiler is started. Set {settings}.")


def absent_device(target: str) -> Any:
    """One of ``TARGETS``."""
    require_no_cloud()
    from jax.experimental.topologies import get_topology_desc

    if target in GPUS:
        sheet = GPUS[target].description(target)
        return get_topology_desc(target, "cuda", target_config=sheet, topology="1x1x1").devices[0]
    return get_topology_desc(f"{target}:2x2", "tpu").devices[0]
