"""Values of another program on the shipped data."""

import numpy as np
import pytest

import jaxroot
from jaxroot.inference.laws import Normal
from tests.support import figures


@pytest.mark.exhaustive
@pytest.mark.parametrize("case", figures("breaks")["cases"], ids=lambda case: case["function"])
def test_statistics_dates_and_lags(case):
    series, expected = jaxroot.datasets.load(case["data"])[case["series"]], case["output"]
    series = np.log(series) if case["data"] == "gdp" or series.name == "realgdp" else series
    result = getattr(jaxroot, case["function"])(series, **case["options"], inference=Normal())
    found = {
        "stat": lambda: result.statistic,
        "dates": lambda: np.add(result.break_index, 1),
        "years": lambda: result.break_dates,
        "lags": lambda: result.lags,
        "frequency": lambda: result.frequency,
        "f_stat": lambda: result.f_statistic,
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name](), value, rtol=1e-8, atol=1e-8, err_msg=name)
