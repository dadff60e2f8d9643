"""The KPSS family and its bandwidth: the statistic along all of them, and a warning."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from jaxroot.data.columns import Data, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import warn
from jaxroot.engine.progress import expect
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.evidence import LEVELS
from jaxroot.inference.laws import oriented_quantiles
from jaxroot.inference.pivot import Outputs
from jaxroot.kernels import stationarity
from jaxroot.kernels.blocks.bandwidth import Andrews
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.stationarity import ANY_SCORES, AnyScores, kpss_length
from jaxroot.pipeline.declaration import Declaration, Trial
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import find, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report.cells import number_text
from jaxroot.report.fields import SeriesReport
from jaxroot.report.plots import REJECT_COLOUR, Axes, axes, titled
from jaxroot.report.report import as_records
from jaxroot.report.wording import describe_options

_PERSISTENT = Andrews(0.9)
_LABELS = {"raw": "KPSS"}
_PATH: Declaration[Any] = Declaration(
    stationarity.bandwidth_path,
    name="KPSS by bandwidth",
    null="stationarity",
    side="right",
    invariant=("scale", "sign", "trend"),
    min_length=lambda options: kpss_length(options["trend"], 0),
)


def large_bandwidth(trial: Trial, outputs: Outputs) -> str | None:
    """A note and a warning, if the bandwidth times the series passes a third of the length.

    In a batch, the rule ``"auto"`` does that now and then by chance, so it only gets the note.
    """
    test, batch = trial.test, trial.sample.batch
    columns, single = sum(test.width) or 1, batch.columns.single
    large = np.count_nonzero(3 * columns * outputs["bandwidth"] > batch.length)
    if not large:
        return None
    subject = "The bandwidth" + f" times the {columns} series" * (columns > 1)
    where = "" if single else f" in {large:,} of {len(batch.length):,} series"
    message = (
        f"{subject} is more than a third of the length{where}. The statistic then says little "
        "about the data, and at the largest bandwidth nothing; use a smaller bandwidth."
    )
    if single or test.options["bandwidth"] != "auto":
        warn(f"{test.name}: {message}")
    return message


class BandwidthPaths(SeriesReport):
    """The outcome of `bandwidth_path`. It is immutable."""

    _title = "KPSS statistics by bandwidth and scores"

    critical_value: float
    """The 5% point of the limit law, which all scores share."""

    @property
    def _paths(self) -> Values:
        """(series, bandwidths, scores)"""
        return self._findings.outputs["paths"]

    def to_frame(self) -> pd.DataFrame:
        """A row for each bandwidth, and a column for each of the scores (of each series)."""
        paths, columns = self._paths.swapaxes(0, 1), self._labels.stacked("scores", {}).index
        index = pd.RangeIndex(len(paths), name="bandwidth")
        return pd.DataFrame(paths.reshape(len(paths), -1), index, columns, copy=True)

    def plot(
        self, series: Any = None, *, max_bandwidth: int | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw one series' paths; stationarity is rejected where a path is above the dashed line.

        The dotted line is the bandwidth that suits AR(1) noise with a coefficient of 0.9. By
        default the plot ends at twice that. In a batch, ``series`` is the label of the one to draw.
        """
        length = int(self._labels.length[row := self._row(series)])
        suited = _PERSISTENT(length)
        last = 2 * suited if max_bandwidth is None else check_count("max_bandwidth", max_bandwidth)
        ax = axes(ax)
        from matplotlib.ticker import LogLocator

        paths = self._paths[row, : min(last + 1, length)].T
        for scores, path in zip(self._labels.axes["scores"], paths, strict=True):
            ax.plot(path, label=_LABELS.get(scores, f"rank KPSS, {scores} scores"))
        ax.axhline(self.critical_value, c=REJECT_COLOUR, ls="--", lw=1, label="5% critical value")
        if suited <= last:
            ax.axvline(suited, color="black", linestyle=":", lw=1, label="Andrews(0.9)")
        title = self._labels.title(_PATH.name, row)
        titled(ax, title, xlabel="bandwidth", ylabel="statistic", yscale="log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
        return ax

    def _notes(self) -> list[str]:
        trend = describe_options({"trend": self._findings.options["trend"]})
        critical = number_text(self.critical_value)
        return [
            f"Null: stationarity. Options: {trend}. Values above {critical} reject at 5% by the "
            "limit law, which holds for bandwidths far below the length.",
            self._findings.sample_note(),
        ]

    def _summary(self) -> list[str]:
        return ["to_frame() has every bandwidth."]

    def _records(self) -> pd.DataFrame:
        row, bandwidth = np.nonzero(~np.isnan(self._paths).all(axis=2))
        keys = {"series": self._labels.index.to_flat_index()[row], "bandwidth": bandwidth}
        values = zip(self._labels.axes["scores"], self._paths[row, bandwidth].T, strict=True)
        return as_records(pd.DataFrame(keys | dict(values)), (), self._notes())

    def _printed(self) -> pd.DataFrame:
        frame = self._records().drop(columns=["note", *["series"] * self._labels.single])
        return frame[frame["bandwidth"] & (frame["bandwidth"] - 1) == 0]  # 0, 1, 2, 4, 8, ...


@documented
def bandwidth_path(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores | Sequence[AnyScores] = ("raw", "wilcoxon", "sign"),
    **shared: Unpack[Handling],
) -> BandwidthPaths:
    """The statistics of `kpss` and `rank_kpss` at every whole bandwidth, in one pass.

    A verdict that holds over a wide range of bandwidths does not hang on the choice of one.
    The result has ``to_frame()`` and ``plot()``, the figure of Pelagatti and Sen (2012).

    Parameters
    ----------
    scores
        One or several of ``"raw"``, which is `kpss`, and the scores of `rank_kpss`.

    Examples
    --------
    >>> import jaxroot
    >>> paths = jaxroot.bandwidth_path(jaxroot.datasets.load("macro")["infl"], scores="raw")
    >>> paths.to_frame()["raw"][[0, 4, 16]].round(2).tolist()
    [2.25, 0.65, 0.27]
    """
    wanted: list[Any] = [scores] if np.isscalar(scores) else list(dict.fromkeys(scores))
    for given in wanted or [None]:
        check_choice("scores", given, ANY_SCORES)
    (sample, runner), law = read_sample(Sample, data, **shared), CramerVonMises(trend)
    paths = np.full((len(sample.batch.length), sample.batch.columns.size, len(wanted)), np.nan)
    expect(len(wanted))
    for i, name in enumerate(wanted):  # the first scores name the bad series for all
        found = find(prepare(_PATH.bind(trend=trend, scores=name), sample, law, runner), i > 0)
        path = found.output("path", 0)[:, : paths.shape[1]]
        paths[:, : path.shape[1], i] = path
    found = found.having(paths=paths[:, : found.labels.length.max()]).along(scores=wanted)
    return BandwidthPaths(found, -oriented_quantiles(law, "right")[LEVELS == 0.05].item())
