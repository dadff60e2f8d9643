import inspect
import pickle

import numpy as np
import pytest
from arch import unitroot as theirs

import jaxroot
from jaxroot.compat import arch as ours

MACRO = jaxroot.datasets.load("macro")
RAGGED = MACRO.assign(**{f"short{n}": MACRO["infl"][-n:] for n in (16, 21, 30)})
CASES = [
    ("ADF", {"trend": "ct", "method": "maic"}),
    ("ADF", {"trend": "n", "method": "t-stat"}),
    ("DFGLS", {}),
    ("PhillipsPerron", {"trend": "ct"}),
    ("KPSS", {"lags": -1}),
    ("ZivotAndrews", {"trend": "ct", "lags": 0}),
    ("VarianceRatio", {"lags": 4}),
]


@pytest.mark.parametrize(("name", "options"), CASES)
def test_statistics_lags_and_attributes_are_the_same(name, options):
    def arguments(module):
        parameters = inspect.signature(getattr(module, name)).parameters.values()
        return [(parameter.name, parameter.default) for parameter in parameters]

    assert arguments(ours) == arguments(theirs)
    batch = getattr(ours, name)(RAGGED, **options)
    lags = np.broadcast_to(batch.lags, RAGGED.shape[1])
    for i, (column, y) in enumerate(RAGGED.items()):
        peer = getattr(theirs, name)(y.dropna(), **options)
        assert batch.stat[column] == pytest.approx(peer.stat, abs=1e-8)
        assert (lags[i], batch.nobs[column]) == (peer.lags, peer.nobs)
        assert batch.pvalue[column] == pytest.approx(peer.pvalue, abs=0.03)

    single = pickle.loads(pickle.dumps(getattr(ours, name)(MACRO["unemp"], **options)))
    peer = getattr(theirs, name)(MACRO["unemp"], **options)
    assert single.critical_values == pytest.approx(peer.critical_values, abs=0.06)
    assert (single.trend, single.valid_trends) == (peer.trend, peer.valid_trends)
    np.testing.assert_array_equal(single.y, peer.y)
    assert f"{single.stat:.3f}" in single.summary().as_text()
    public = {attribute for attribute in dir(peer) if not attribute.startswith("_")}
    assert public <= set(dir(single))
