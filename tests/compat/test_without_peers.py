"""What the drop-ins import, seen from a fresh process."""

import subprocess
import sys

import pytest

_START = """
import sys, warnings
import numpy as np, pytest
from jaxroot.compat import arch, statsmodels
y = np.random.default_rng(0).normal(size=100).cumsum()
"""

_SUCCEED_AND_THEN_FAIL = """
statsmodels.adfuller(y, regresults=True), statsmodels.kpss(y), arch.KPSS(y).critical_values
statsmodels.coint(y, y[::-1]), statsmodels.zivot_andrews(y)
with pytest.warns(UserWarning, match="block"):
    arch.VarianceRatio(y, overlap=False)
assert not {"arch", "statsmodels", "pandas"} & set(sys.modules)

with pytest.raises(arch.InfeasibleTestException) as caught:
    arch.KPSS(y[:1])
from arch.utility.exceptions import InfeasibleTestException
assert isinstance(caught.value, InfeasibleTestException)
"""

_WITHOUT = """
sys.modules.update(arch=None, statsmodels=None)
with pytest.raises(arch.InfeasibleTestException, match="too short"):
    arch.KPSS(y[:1])
with pytest.raises(ValueError, match="gap"):
    statsmodels.kpss(np.insert(y, 50, np.nan))
store = statsmodels.adfuller(y, store=True)[-1]
with pytest.raises(AttributeError, match="pip install statsmodels"):
    store.resols
"""


def run(script):
    done = subprocess.run([sys.executable, "-c", _START + script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.exhaustive
def test_arrays_need_no_pandas_and_only_a_failure_imports_a_peer():
    run(_SUCCEED_AND_THEN_FAIL)


def test_the_drop_ins_work_where_no_peer_is_installed():
    run(_WITHOUT)
