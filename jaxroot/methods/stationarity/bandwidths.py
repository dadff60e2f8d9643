"""The KPSS family and its bandwidth: the statistic along all of them, and a warning."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from jaxroot.data.columns import Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import warn
from jaxroot.engine.progress import expect
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.evidence import LEVELS
from jaxroot.inference.laws import oriented_quantiles
from jaxroot.inference.pivot import Outputs
from jaxroot.inference.procedure import Procedure
from jaxroot.kernels import stationarity
from jaxroot.kernels.blocks.bandwidth import Andrews
from jaxroot.kernels.blocks.tracing import check_choice, check_count
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.stationarity import ANY_SCORES, AnyScores, kpss_length
from jaxroot.pipeline.declaration import Trial
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import examine, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report.plots import REJECT_COLOUR, axes, literal
from jaxroot.report.report import Report
from jaxroot.report.result import Result
from jaxroot.report.table import Table, number_text
from jaxroot.report.wording import describe_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PERSISTENT = Andrews(0.9)
_LABELS = {"raw": "KPSS"}
_PATH = Procedure(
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
        warn(f"{test.procedure.name}: {message}")
    return message


@dataclass(frozen=True, repr=False, eq=False)
class BandwidthPaths(Report):
    """The outcome of `bandwidth_path`. It is immutable."""

    _results: Mapping[str, Result]
    """By scores. Each has the whole path among its outputs."""
    critical_value: float
    """The 5% point of the limit law, which all scores share."""

    @property
    def _first(self) -> Result:
        return next(iter(self._results.values()))

    def _paths(self) -> Any:
        """(bandwidths, series, scores)"""
        found = [result._findings for result in self._results.values()]
        paths = np.full((found[0].length.max(), len(found[0].length), len(found)), np.nan)
        for k, own in enumerate(found):
            if "path" in own.outputs:
                path = own.outputs["path"].T[: len(paths)]
                paths[: len(path), :, k] = path
        return paths

    def to_frame(self) -> pd.DataFrame:
        """A row for each bandwidth, and a column for each of the scores (of each series)."""
        paths, columns = self._paths(), pd.Index(list(self._results), name="scores")
        if not self._first._findings.single:
            series = self._first._index.to_flat_index()
            columns = pd.MultiIndex.from_product([series, columns], names=["series", "scores"])
        index = pd.RangeIndex(len(paths), name="bandwidth")
        return pd.DataFrame(paths.reshape(len(paths), -1), index, columns)

    def plot(
        self, series: Any = None, *, max_bandwidth: int | None = None, ax: Axes | None = None
    ) -> Axes:
        """Draw one series' paths; stationarity is rejected where a path is above the dashed line.

        The dotted line is the bandwidth that suits AR(1) noise with a coefficient of 0.9. By
        default the plot ends at twice that. In a batch, ``series`` is the label of the one to draw.
        """
        found, row = self._first._findings, self._first._row(series)
        length = int(found.length[row])
        suited = _PERSISTENT(length)
        last = 2 * suited if max_bandwidth is None else check_count("max_bandwidth", max_bandwidth)
        ax = axes(ax)
        from matplotlib.ticker import LogLocator

        for scores, result in self._results.items():
            path = result._findings.outputs["path"][row, : min(last + 1, length)]
            ax.plot(path, label=_LABELS.get(scores, f"rank KPSS, {scores} scores"))
        ax.axhline(
            self.critical_value,
            color=REJECT_COLOUR,
            linestyle="--",
            lw=1,
            label="5% critical value",
        )
        if suited <= last:
            ax.axvline(suited, color="black", linestyle=":", lw=1, label="Andrews(0.9)")
        title = "KPSS by bandwidth" + ("" if found.names is None else f": {found.names[row]}")
        ax.set(title=literal(title), xlabel="bandwidth", ylabel="statistic", yscale="log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter("")
        ax.legend(frameon=False)
        return ax

    def _note(self) -> str:
        trend = describe_options({"trend": self._first.options["trend"]})
        critical = number_text(self.critical_value)
        return (
            f"Null: stationarity. Options: {trend}. Values above {critical} reject at 5% by the "
            "limit law, which holds for bandwidths far below the length. "
            f"{self._first._sample_note()}"
        )

    def _long(self) -> pd.DataFrame:
        """A row for each series and bandwidth that has a statistic."""
        paths, names = self._paths().swapaxes(0, 1), self._first._index.to_flat_index()
        row, bandwidth = np.nonzero(~np.isnan(paths).all(axis=2))
        values = dict(zip(self._results, paths[row, bandwidth].T, strict=True))
        return pd.DataFrame({"series": names[row], "bandwidth": bandwidth, **values})

    def _table(self) -> Table:
        frame = self._long()
        frame = frame[frame["bandwidth"] & (frame["bandwidth"] - 1) == 0]  # 0, 1, 2, 4, 8, ...
        if self._first._findings.single:
            frame = frame.drop(columns="series")
        notes = [self._note(), "to_frame() has every bandwidth."]
        return Table("KPSS statistics by bandwidth and scores", frame, notes)

    def _records(self) -> pd.DataFrame:
        return self._long().assign(note=self._note())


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
    {data}
    {around}
    scores
        One or several of ``"raw"``, which is `kpss`, and the scores of `rank_kpss`.
    missing, axis, dtype, progress
        As for `kpss`.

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
    results: dict[str, Result] = {}
    expect(len(wanted))
    for name in wanted:  # the first scores name the bad series for all
        trial = prepare(_PATH.bind(trend=trend, scores=name), sample, law, runner)
        results[name] = examine(trial, quiet=bool(results))
    return BandwidthPaths(results, -oriented_quantiles(law, "right")[LEVELS == 0.05].item())
