"""The KPSS family and its bandwidth: the statistic along all of them, and a warning."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar, Unpack

import numpy as np

from jaxroot.api.declaration import Shared, documented
from jaxroot.api.failures import SeriesWarning, warn
from jaxroot.api.host import examine, prepare
from jaxroot.data.columns import Data
from jaxroot.inference.cramer_von_mises import CramerVonMises
from jaxroot.inference.evidence import LEVELS
from jaxroot.inference.laws import oriented_quantiles
from jaxroot.inference.procedure import Procedure
from jaxroot.kernels import rank_stationarity
from jaxroot.kernels.blocks.tracing import check_choice
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.rank_stationarity import ANY_SCORES, AnyScores
from jaxroot.kernels.stationarity import kpss_length
from jaxroot.report.bandwidths import BandwidthPaths
from jaxroot.report.result import Result

R = TypeVar("R", bound=Result)

_PATH = Procedure(
    rank_stationarity.bandwidth_path,
    name="KPSS by bandwidth",
    null="stationarity",
    side="right",
    invariant=("scale", "sign", "trend"),
    min_length=lambda options: kpss_length(options["trend"], 0),
)


def with_bandwidth_checked(result: R, columns: int = 1) -> R:
    """Warn, and add a note, if the bandwidth times the ``columns`` passes a third of the length.

    In a batch, the rule ``"auto"`` does that now and then by chance, so it only gets the note.
    """
    found = result._findings
    large = np.count_nonzero(3 * columns * found.outputs["bandwidth"] > found.length)
    if not large:
        return result
    subject = "The bandwidth" + f" times the {columns} series" * (columns > 1)
    where = "" if found.single else f" in {large:,} of {len(found.length):,} series"
    message = (
        f"{subject} is more than a third of the length{where}. The statistic then says little "
        "about the data, and at the largest bandwidth nothing; use a smaller bandwidth."
    )
    if found.single or found.options["bandwidth"] != "auto":
        warn(f"{found.name}: {message}")
    return replace(result, _findings=replace(found, notes=[*found.notes, message]))


@documented
def bandwidth_path(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    scores: AnyScores | Sequence[AnyScores] = ("raw", "wilcoxon", "sign"),
    **shared: Unpack[Shared],
) -> BandwidthPaths:
    """The statistics of `kpss` and `rank_kpss` at every whole bandwidth, in one pass.

    A verdict that holds over a wide range of bandwidths does not hang on the choice of one.
    The result has ``to_frame()`` and ``plot()``, the figure of Pelagatti and Sen (2012).

    Parameters
    ----------
    {data}
    trend
        Stationary around a level (``"c"``) or around a line (``"ct"``).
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
    wanted: list[Any] = [scores] if isinstance(scores, str) else list(dict.fromkeys(scores))
    for given in wanted or [None]:
        check_choice("scores", given, ANY_SCORES)
    (batch, runner), law = prepare(data, **shared), CramerVonMises(trend)
    results: dict[str, Result] = {}
    for name in wanted:
        with warnings.catch_warnings():
            if results:  # the first scores have already named the bad series
                warnings.simplefilter("ignore", SeriesWarning)
            test = _PATH.bind(trend=trend, scores=name)
            results[name] = Result(examine(test, batch, law, runner))
    return BandwidthPaths(results, -oriented_quantiles(law, "right")[LEVELS == 0.05].item())
