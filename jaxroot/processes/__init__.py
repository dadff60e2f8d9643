"""Random data as pure functions of a key.

A process is an immutable pytree with ``sample(key, length)``. Its numbers are traced, so a study
varies them without compiling again. Subclass `Process` to write your own.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
