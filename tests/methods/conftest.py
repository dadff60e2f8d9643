import numpy as np
import pandas as pd
import pytest

import jaxroot
from tests.support import walks


@pytest.fixture(scope="session")
def mixed():
    """Real and simulated series of 35 to 203 points, in one ragged batch."""
    gdp = np.log(jaxroot.datasets.load("gdp")).dropna(axis=1, thresh=35).iloc[:, ::12]
    steps = walks(121, 6, order=0)
    simulated = [np.cumsum(steps[1:] + theta * steps[:-1], axis=0) for theta in (-0.7, 0.0, 0.6)]
    parts = [jaxroot.datasets.load("macro"), gdp, pd.DataFrame(np.hstack([*simulated, steps[1:]]))]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1, ignore_index=True)
