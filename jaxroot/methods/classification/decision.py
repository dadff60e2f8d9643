"""The verdict on each series, from the two robust tests and two tests of the differences."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Unpack

import numpy as np

from jaxroot.cleaning.lines import has_slope
from jaxroot.cleaning.series import cleaned
from jaxroot.data.batch import Batch, Mask, Status
from jaxroot.data.columns import Data
from jaxroot.data.differences import differenced
from jaxroot.data.growth import explosive, has_explosive_root
from jaxroot.engine.buckets import Indices
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.method import resolve_method
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues, draws_to_pass_alone
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.procedure import Test
from jaxroot.kernels.blocks.tracing import check_choice, check_flag
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.methods.classification.result import Classification
from jaxroot.methods.dickey_fuller import ADF
from jaxroot.methods.robust import ROBUST_KPSS, ROBUST_UNIT_ROOT, UNTIL_CLEAR
from jaxroot.pipeline.failures import report_failures
from jaxroot.pipeline.keywords import Handling, documented
from jaxroot.pipeline.path import find, prepare, read_sample
from jaxroot.pipeline.samples import Sample
from jaxroot.report.decisions import Statuses, Steps, after_cleaning
from jaxroot.report.findings import Findings, check_level

_FIRST_ALLOWANCE, _GROWTH = 10_000, 10
_FEW_SERIES = 50
"""Up to this many, compiling is most of a first call, so two tests are run side by side."""
_FEW_SLIPS = 3


def _around_either(first: Findings, second: Findings, alpha: float) -> Findings:
    """Stationarity around a level or a line: for each series, the test with the larger p-value."""
    by_line = second.pvalue > first.pvalue
    status = np.where(first.status, first.status, second.status)
    rows = (np.flatnonzero(own & (status == Status.OK)) for own in (~by_line, by_line))
    parts = [(i, found.evidence.part(i)) for i, found in zip(rows, (first, second), strict=True)]
    source = f"the larger of those around a level and a line, each by {first.evidence.source}"
    evidence = Evidence.gather(parts, len(status), "right", source, first.evidence.smallest)
    outputs = {n: np.where(by_line, second.output(n).T, x.T).T for n, x in first.outputs.items()}
    outputs["needs_line"] = by_line & (first.pvalue <= alpha)
    options = {**first.options, "trend": None}
    return replace(first, options=options, outputs=outputs, evidence=evidence, status=status)


@dataclass(frozen=True)
class Plan:
    """How the tests are run on a sample."""

    sample: Sample
    runner: Runner
    alpha: float
    adjust: str | None
    inference: Literal["auto", "bootstrap"] | Bootstrap

    def run(self, unit_root: Test) -> dict[str, Findings]:
        """The unit root and stationarity tests of the levels, then two of the differences."""

        def of_unit_root() -> dict[str, Findings]:
            return {
                "unit_root": self._final(unit_root, partial(self._examined, unit_root, self.sample))
            }

        def of_others() -> dict[str, Findings]:
            changes = Sample(differenced(self.sample.batch))
            trend, kpss = unit_root.options["trend"], ROBUST_KPSS.bind()
            return {
                "stationarity": self._final(kpss, partial(self._stationarity, trend)),
                "differences": self._final(kpss, partial(self._examined, kpss, changes)),
                "differences_adf": self._examined(ADF.bind(), changes, "auto"),
            }

        tasks = [of_unit_root, of_others]
        first, rest = from_both_ends(tasks, in_turn=self._count > _FEW_SERIES)
        return first | rest

    @property
    def _count(self) -> int:
        return self.sample.batch.columns.count

    def _examined(self, test: Test, sample: Sample, inference: Inference) -> Findings:
        return find(prepare(test, sample, inference, self.runner))

    def _stationarity(self, trend: str | None, inference: Inference) -> Findings:
        def around(terms: str) -> Findings:
            return self._examined(ROBUST_KPSS.bind(trend=terms), self.sample, inference)

        return around(trend) if trend else _around_either(around("c"), around("ct"), self.alpha)

    def _final(self, test: Test, run: Callable[[Inference], Findings]) -> Findings:
        """What ``run`` gives for this test, with its p-values adjusted."""
        method = resolve_method(test, self.inference)
        ours = isinstance(method, Bootstrap) and not isinstance(self.inference, Bootstrap)
        result = self._drawn(run) if ours else run(self.inference)
        return result.adjusted(self.adjust) if self.adjust else result

    def _drawn(self, run: Callable[[Inference], Findings]) -> Findings:
        """A bootstrap with enough draws for one series to pass alone.

        Series that pass together need fewer. So a large batch gets them only while a series that no
        draw has reached still fails, or its cost would grow with the square of its size.
        """
        enough = max(UNTIL_CLEAR.reps, draws_to_pass_alone(self.alpha, self.adjust, self._count))
        reps = min(_FIRST_ALLOWANCE, enough)
        while True:
            result = run(replace(UNTIL_CLEAR, reps=reps))
            own = result.evidence
            final = adjust_pvalues(own.pvalue, self.adjust) if self.adjust else own.pvalue
            held_back = (own.pvalue < 2 * own.smallest) & (final > self.alpha)
            if reps == enough or not held_back.any():
                return result
            reps = min(reps * _GROWTH, enough)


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
    return Classification(found, steps, alpha, rule, shared, "robust", cleaning)
