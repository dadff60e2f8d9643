"""Unit root, stationarity and cointegration tests for thousands of series at once.

Names load on first use, so importing the package is quick and changes no JAX setting.
"""

import time as _time

import lazy_loader

__version__ = "0.1.0"
_IMPORTED_AT = _time.time()  # the cache saves nothing once a source file is younger than this
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
