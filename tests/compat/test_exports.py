import pytest
from arch import unitroot
from statsmodels.tsa import stattools

from jaxroot import compat


@pytest.mark.parametrize(
    ("ours", "theirs"), [(compat.arch, unitroot), (compat.statsmodels, stattools)]
)
def test_only_names_of_the_original_are_offered(ours, theirs):
    # These are in another module of arch, or only in statsmodels 0.15 and later.
    elsewhere = {"InfeasibleTestException", "ADFullerResult", "CointResult", "KPSSResult"}
    assert set(dir(ours)) - elsewhere <= set(dir(theirs))
