"""The local variance of a series whose spread changes."""

import jax.numpy as jnp
from jax import Array

from jaxroot.kernels.blocks.indexing import take
from jaxroot.kernels.blocks.series import Series
from jaxroot.kernels.blocks.sums import running_sum


def local_variance(errors: Series, parts: int) -> Array:
    """The mean square within ``length // parts + 2`` dates each way.

    A thousandth of the overall mean square is added, so that a calm stretch cannot take all the
    weight.
    """
    sums, reach = jnp.pad(running_sum(errors.values**2), (1, 0)), errors.length // parts + 2
    first, stop = (jnp.clip(errors.dates + step, 0, errors.length) for step in (-reach, reach + 1))
    local = (take(sums, stop) - take(sums, first)) / jnp.maximum(stop - first, 1).astype(sums.dtype)
    return local + 1e-3 * sums[-1] / errors.n


def steadied(errors: Series) -> Series:
    """The errors over their local standard deviation, taken within a tenth of the sample each way.

    Fitted to the errors themselves, a sieve mistakes a change of variance for serial correlation
    (Cavaliere, Phillips, Smeekes and Taylor 2015).
    """
    return errors.holding(errors.values / jnp.sqrt(local_variance(errors, 10)))
