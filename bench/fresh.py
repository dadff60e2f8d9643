"""Measurements that need a process in which nothing has happened yet."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

import jax

R = TypeVar("R")


def without_cache() -> None:
    """Neither load nor save anything, so that a first call shows all that it costs."""
    os.environ["JAXROOT_CACHE"] = "off"
    jax.config.update("jax_enable_compilation_cache", False)


def in_fresh_process(function: Callable[..., R], *arguments: Any) -> R:
    """Call a module-level function in a new interpreter, with no compiled code on disk."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), without_cache) as pool:
        return pool.submit(function, *arguments).result()
