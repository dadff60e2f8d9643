"""Every test in the package, found by its declaration."""

from jaxroot.cli.keywords import every_test

__all__ = ["every_test"]
