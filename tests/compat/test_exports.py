import pytest
from arch import unitroot
from arch.unitroot import cointegration
from statsmodels.tsa import stattools
from statsmodels.tsa.vector_ar import vecm

from jaxroot import compat


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [(compat.arch, [unitroot, cointegration]), (compat.statsmodels, [stattools, vecm])],
)
def test_only_names_of_the_original_are_offered(ours, theirs):
    # These are in another module of arch, or only in statsmodels 0.15 and later.
    elsewhere = {"InfeasibleTestException", "ADFullerResult", "CointResult", "KPSSResult"}
    elsewhere |= {"PhillipsOuliarisTestResults", "RURResult"}
    assert set(dir(ours)) - elsewhere <= {name for module in theirs for name in dir(module)}
