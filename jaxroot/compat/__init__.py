"""Drop-in replacements for the unit root tests of statsmodels and arch.

Change the import and keep the script; neither library needs to be installed.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
