"""The verdict on each series, from the two robust tests."""

from functools import partial
from typing import Literal, Unpack

import numpy as np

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
from jaxroot.methods.robust import ROBUST_UNIT_ROOT
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented, layout_of
from jaxroot.pipeline.path import read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report.decisions import Statuses, Steps, after_cleaning
from jaxroot.report.findings import check_level

_FEW_SLIPS = 3


def _growth(
    steps: Steps, batch: Batch, plain: Batch, outliers: Indices, alpha: float
) -> tuple[Mask, Mask]:
    """Which series have an explosive root, and which have changes that swell."""
    levels = steps["unit_root"]
    varying = np.isin(levels.status, [Status.OK, Status.PERFECT_FIT])
    undecided = ~(levels.pvalue <= alpha) & (steps["stationarity"].pvalue > alpha)
    swelling, exploding = np.zeros((2, len(varying)), bool)
    # One slip near the end can pass for an explosion, and an explosion for many wild values.
    slipped = (outliers > 0) & (outliers <= _FEW_SLIPS)
    for source, rows in ((batch, varying & ~slipped), (plain, varying & slipped)):
        exploding[rows] = has_explosive_root(source, np.flatnonzero(rows))
        swelling[rows & ~undecided] = explosive(source, np.flatnonzero(rows & ~undecided))
    return exploding, swelling


def _decide(
    alpha: float, exploding: Mask, swelling: Mask, steps: Steps
) -> tuple[Indices, Statuses]:
    levels, stationarity, changes, changes_adf = steps.values()
    no_root, wandering, no_second_root = (x.pvalue <= alpha for x in (levels, changes, changes_adf))
    # Alone, the stationarity test would give order 2 to a share alpha of all random walks.
    order = np.where(wandering & ~no_second_root, 2, ~no_root)
    status = levels.status.copy()
    status[(status == Status.OK) & (stationarity.status | changes.status != 0)] = Status.PERFECT_FIT
    # Prices that grow at a modest rate swell too, and for them a unit root is a fair answer.
    status[exploding | (swelling & no_root)] = Status.EXPLOSIVE
    return order, status


def _trending(steps: Steps, batch: Batch, answered: Mask) -> Mask:
    """Which series follow a line, if they are stationary. A test may have needed one, too."""
    levels = steps["unit_root"]
    trending = steps["stationarity"].output("needs_line") == 1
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
    exploding, swelling = _growth(steps, batch, plain, cleaning.outliers, alpha)
    rule = partial(_decide, alpha, exploding, swelling)
    report_failures(test, batch, status := rule(steps)[1], "classify")
    trending = _trending(steps, plain, status == Status.OK)
    found = after_cleaning(steps["unit_root"], cleaning).having(
        swelling=swelling, trending=trending
    )
    return Classification(found, steps, alpha, rule, layout_of(shared), "robust", cleaning)
