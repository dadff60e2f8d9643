"""The result of the rank unit root test."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from jaxroot.report.result import Result


class RankUnitRootResult(Result):
    """The outcome of `rank_unit_root`. Its statistic is ``score_sum / std_error``."""

    @property
    def score_sum(self) -> Any:
        """The sum S of the scores, weighted by their dates."""
        return self._output("score_sum")

    @property
    def std_error(self) -> Any:
        """The exact standard deviation of S under the null, given the ties."""
        return self._output("std_error")

    def _verdicts(self) -> NDArray[Any]:
        found = self._findings
        limits = np.array([" (blind to a settled series)", " (need not mean stationary)"], object)
        caveats = limits[(found.evidence.pvalue <= 0.05).astype(int)]
        return super()._verdicts() + np.where(found.status, "", caveats)
