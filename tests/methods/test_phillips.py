import pytest

import jaxroot
from tests.support import assert_agree

arch = pytest.importorskip("arch.unitroot")


@pytest.mark.parametrize(("trend", "kind"), [("c", "tau"), ("ct", "rho"), ("n", "tau")])
def test_phillips_perron_is_that_of_arch(mixed, trend, kind):
    def peer(y):
        test = arch.PhillipsPerron(y, trend=trend, test_type=kind)
        return test.stat, test.lags

    result = jaxroot.phillips_perron(mixed, trend=trend, kind=kind, inference="asymptotic")
    assert_agree(result, mixed, peer, "bandwidth")
