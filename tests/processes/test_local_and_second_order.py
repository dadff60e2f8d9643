import jax
import numpy as np
import pytest
from scipy import signal

from jaxroot.processes import ESTAR, I2

pytestmark = pytest.mark.usefixtures("x64")

DATES = np.arange(1, 101)


def shocks():
    return 3 * np.asarray(jax.random.normal(jax.random.key(7), (100,)))


def test_estar_follows_its_equations():
    path = [5 + shocks()[0]]
    for shock in shocks()[1:]:
        u = path[-1]
        path.append(u - 0.6 * u * (1 - np.exp(-2 * u**2 / 900)) + shock)
    process = ESTAR(60, 2, trend=0.1, local_trend=4, initial=5, scale=3)
    np.testing.assert_allclose(process.sample(7, 100), (0.1 + 1.2) * DATES + path, rtol=1e-10)


def test_i2_has_the_given_roots():
    process = I2(1, 0.9, ar=-0.4, ma=0.3, trend=2, scale=3)
    expected = signal.lfilter([1, 0.3], np.poly([1, 0.9, -0.4]), shocks()) + 2 * DATES
    np.testing.assert_allclose(process.sample(7, 100), expected, rtol=1e-9)


def test_bad_fields_are_refused():
    with pytest.raises(ValueError, match="g2 is a square"):
        ESTAR(g2=-1)
    with pytest.raises(ValueError, match="unstable"):
        I2(ar=1.0)
