"""The result of the Gini test."""

from typing import Any

from jaxroot.report.result import Result


class GiniResult(Result):
    """The outcome of `gini`, with the estimates behind it."""

    @property
    def gamma(self) -> Any:
        """The Gini slope on the lagged level; ``phi_g1 - 1`` when there are no lags."""
        return self._output("gamma")

    @property
    def std_error(self) -> Any:
        """The jackknife standard error of ``gamma``."""
        return self._output("std_error")

    @property
    def phi_g1(self) -> Any:
        """The Gini autoregression coefficient of ``y[t]`` on ``y[t-1]``."""
        return self._output("phi_g1")

    @property
    def phi_g2(self) -> Any:
        """That of ``y[t-1]`` on ``y[t]``. A gap between the two suggests time asymmetry."""
        return self._output("phi_g2")
