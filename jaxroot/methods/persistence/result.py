"""The result of `half_life`."""

from __future__ import annotations

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.report.fields import Field, SeriesReport
from jaxroot.report.plots import Axes, axes, literal
from jaxroot.report.result import Result

_MOST_DRAWN = 60


class HalfLife(Result):
    """The outcome of `half_life`, in rows of the data.

    ``statistic`` is the Dickey-Fuller t ratio, and ``pvalue`` tests a unit root by the same draws.
    """

    _last = ("statistic", "pvalue", "lags", "nobs")
    _spells_infinity = True

    estimate = Field("The median-unbiased half-life; ``inf`` if none.", heading="half-life")
    lower = Field("The lower end of its interval.")
    upper = Field("The upper end; ``inf`` if a unit root cannot be ruled out.")
    ols_half_life = Field("That by least squares, which is too short.", heading="least squares")
    root = Field("The median-unbiased sum of the autoregressive coefficients.")
    root_lower = Field("The lower end of its interval; ``-inf`` if that is open.")
    root_upper = Field("The upper end, which may pass 1; ``inf`` if it is open.")
    ols_root = Field("That sum by least squares.", heading=False)
    std_error = Field("The standard error of ``ols_root``.", heading=False)
    largest_root = Field("The greatest modulus among the roots, at ``root``.", heading=False)
    largest_root_lower = Field("The lower end of its interval.", heading=False)
    largest_root_upper = Field("The upper end.", heading=False)

    @property
    def level(self) -> float:
        """The coverage of the intervals."""
        return float(self.options["level"])

    def plot_intervals(self, *, ax: Axes | None = None) -> Axes:
        """Draw each half-life with its interval, on a logarithmic scale. An arrow is infinite."""
        frame = self.to_frame().dropna(subset="estimate").sort_values(["estimate", "lower"])
        if not 0 < len(frame) <= _MOST_DRAWN:
            raise ValueError(
                f"This figure holds 1 to {_MOST_DRAWN} series, and {len(frame):,} have an answer; "
                "draw a histogram of estimate instead."
            )
        values, ax = frame.loc[:, :"ols_half_life"].to_numpy(), axes(ax)
        finite = values[np.isfinite(values) & (values > 0)]
        left, right = (finite.min() / 1.5, finite.max() * 2) if finite.size else (1, 10)
        (estimate, lower, upper, ols), rows = values.clip(left, right).T, np.arange(len(frame))
        ax.hlines(
            rows, lower, upper, color="C0", linewidth=1, label=f"{self.level * 100:g}% interval"
        )
        ax.plot(upper[upper == right], rows[upper == right], ">", color="C0", markersize=4)
        ax.plot(estimate[estimate < right], rows[estimate < right], "oC0", label="median-unbiased")
        ax.plot(ols[ols < right], rows[ols < right], "x", color="0.4", label="least squares")
        ax.set_yticks(rows, [literal(name) for name in frame.index])
        ax.set(xscale="log", xlabel="half-life in periods", ylim=(len(frame) - 0.5, -0.5))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(
            lambda x, _: f"{x:g}" if right < 100 * left and f"{x:e}"[0] in "25" else ""
        )
        ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
        return ax

    def _notes(self) -> list[str]:
        outputs = self._findings.outputs
        summary = (
            f"Median-unbiased estimates with {self.level * 100:g}% intervals; half-lives count "
            "rows of the data, and inf means that a shock may never halve."
        )
        if open_ends := np.count_nonzero(np.isinf(outputs["root_upper"] - outputs["root_lower"])):
            summary += f" The interval of the root runs past the grid for {open_ends:,} series."
        return [summary, *super()._notes()]

    @property
    def _title(self) -> str:
        return "Half-life of a shock"

    def _keys(self) -> pd.DataFrame:
        return super()._keys().assign(level=self.level)

    def _printed(self) -> pd.DataFrame:
        return super()._printed().drop(columns=["statistic", "nobs"])

    _outcome, _summary = SeriesReport._outcome, SeriesReport._summary
