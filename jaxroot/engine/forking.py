"""Refuse at once to work in a forked copy of a process in which JAX runs."""

import os

from jax._src.xla_bridge import backends_are_initialized

_inherited = False


def _note_fork() -> None:
    global _inherited
    _inherited = backends_are_initialized()


def check_not_forked() -> None:
    """A fork copies JAX's thread pools without their threads, so any program would wait forever."""
    if _inherited:
        raise RuntimeError(
            "This process was forked from one in which JAX had already run, and JAX cannot run "
            "in such a copy. Pass all the series to one batched call, such as jaxroot.adf(frame), "
            "which uses every core; or start the workers with "
            "multiprocessing.get_context('spawn')."
        )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
