"""Test statistics as pure JAX functions of one series or panel.

A kernel has the name and the options of its host function and returns a NamedTuple with
``statistic`` first. Options are static keywords. The one traced keyword, ``length``, is the number
of real points in a series that was padded at its end. A kernel follows the dtype of its input and
gives NaN where the statistic does not exist.

Kernels that fit a lagged regression also return its ``conditioning``; their relative error is a
few machine epsilons over that ratio. ``solver="qr"`` is slower and loses half as many digits.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
