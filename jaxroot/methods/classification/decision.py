"""The verdict on each series, from the two robust tests."""

from dataclasses import replace
from typing import Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from jaxroot.cleaning.lines import has_slope
from jaxroot.cleaning.series import cleaned
from jaxroot.data.batch import Batch, Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.growth import explosive
from jaxroot.engine.buckets import Indices
from jaxroot.inference.multiple import ADJUSTMENTS
from jaxroot.inference.options import Bootstrap
from jaxroot.kernels.blocks.tracing import check_choice, check_flag
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.methods.classification.explosion import has_explosive_root
from jaxroot.methods.classification.result import Classification
from jaxroot.methods.classification.steps import Plan
from jaxroot.methods.robust.functions import ROBUST_UNIT_ROOT
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented, layout_of
from jaxroot.pipeline.path import read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report.result import Result, check_level

_FEW_SLIPS = 3


def _decide(
    steps: dict[str, Result], batch: Batch, plain: Batch, outliers: Indices, alpha: float
) -> tuple[NDArray[np.intp], NDArray[np.int8], Mask]:
    """The order of each series, its status, and whether its changes swell."""
    levels, stationarity, changes, changes_adf = (step._findings for step in steps.values())
    no_root, wandering, no_second_root = (
        found.evidence.pvalue <= alpha for found in (levels, changes, changes_adf)
    )
    # Alone, the stationarity test would give order 2 to a share alpha of all random walks.
    order = np.where(wandering & ~no_second_root, 2, ~no_root)
    status = levels.status.copy()
    status[(status == Status.OK) & (stationarity.status | changes.status != 0)] = Status.PERFECT_FIT
    varying = np.isin(status, [Status.OK, Status.PERFECT_FIT])
    undecided = ~no_root & (stationarity.evidence.pvalue > alpha)
    swelling, exploding = np.zeros((2, len(status)), bool)
    # One slip near the end can pass for an explosion, and an explosion for many wild values.
    slipped = (outliers > 0) & (outliers <= _FEW_SLIPS)
    for source, rows in ((batch, varying & ~slipped), (plain, varying & slipped)):
        exploding[rows] = has_explosive_root(source, np.flatnonzero(rows))
        swelling[rows & ~undecided] = explosive(source, np.flatnonzero(rows & ~undecided))
    # Prices that grow at a modest rate swell too, and for them a unit root is a fair answer.
    status[exploding | (swelling & no_root)] = Status.EXPLOSIVE
    return order, status, swelling


def _trending(steps: dict[str, Result], batch: Batch, answered: Mask) -> Mask:
    """Which series follow a line, if they are stationary. A test may have needed one, too."""
    levels = steps["levels"]._findings
    trending = steps["stationarity"]._findings.output("needs_line") == 1
    if levels.options["trend"] is None:
        trending |= levels.output("trend_found") == 1
    rows = np.flatnonzero(answered & ~trending)
    trending[rows] = has_slope(batch, rows)
    return trending & answered


@documented
def classify(
    data: Data,
    *,
    trend: LevelOrLine | None = None,
    alpha: float = 0.05,
    adjust: Literal["bh", "by", "holm"] | None = None,
    floor: float | None = None,
    clean: bool = True,
    inference: Literal["auto", "bootstrap"] | Bootstrap = "auto",
    **shared: Unpack[Handling],
) -> Classification:
    """Is each series stationary? A verdict, an order of integration, and what to do next.

    The verdict comes from `robust_unit_root` and `robust_kpss`, which allow for serial correlation,
    a changing variance and an unknown trend. The order is 2 if on the differences `robust_kpss`
    rejects and `adf` does not. Otherwise it is 0 if the unit root is rejected, and 1 if not. The
    method is jaxroot's own, and rests on simulation rather than proof.

    Parameters
    ----------
    {data}
    trend
        None (unknown), ``"c"`` (there is none) or ``"ct"`` (there may be a linear one). If you know
        that there is none, ``"c"`` leaves far fewer series inconclusive.
    alpha
        The level of each test.
    adjust
        Control false discoveries over the batch, as in `Result.adjust`: ``"bh"``, ``"by"`` or
        ``"holm"``. A bootstrap then draws enough for one series to pass alone.
    floor
        As for `robust_unit_root`.
    clean
        Whether the tests see each series without its wild values and its fixed seasons. The advice
        names what was left out.
    inference
        ``"auto"`` gives each test its default. ``"bootstrap"`` resamples each series until its
        answer is clear, and a `Bootstrap` as often as it says.
    unit, time, value, missing, axis, dtype, progress
        As for `adf`.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.classify(jaxroot.datasets.load("macro")[["unemp", "realgdp"]])
    >>> result.verdict.to_dict()
    {'unemp': 'stationary', 'realgdp': 'unit root'}
    >>> result.order.to_dict()
    {'unemp': 0, 'realgdp': 1}
    """
    check_choice("trend", trend, (None, "c", "ct"))
    check_choice("adjust", adjust, (None, *ADJUSTMENTS))
    check_flag("clean", clean)
    given = inference if isinstance(inference, Bootstrap) else None
    if given is None and inference not in ("auto", "bootstrap"):
        raise ValueError(
            f"classify has no inference={inference!r}; use 'auto', 'bootstrap' or Bootstrap(...)."
        )
    check_level(alpha, 1 / (1 + given.reps) if given else 0)
    test = ROBUST_UNIT_ROOT.bind(trend=trend, floor=floor)
    sample, runner = read_sample(Sample, data, **shared)
    batch = sample.batch
    plain, cleaning = cleaned(batch, clean)
    steps = Plan(Sample(plain), runner, alpha, adjust, inference).run(test)
    order, status, swelling = _decide(steps, batch, plain, cleaning.outliers, alpha)
    whole = replace(test, procedure=replace(ROBUST_UNIT_ROOT, name="classify"))
    report_failures(whole, batch, status)
    found = swelling, _trending(steps, plain, status == Status.OK)
    return Classification(
        steps, order, status, layout_of(shared), "robust", alpha, cleaning, *found
    )
