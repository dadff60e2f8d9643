"""The result of the bounds test: its verdict, and the relation that it estimated."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing
from jaxroot.inference.evidence import CRITICAL_LEVELS, Evidence, probability
from jaxroot.inference.normal import ndtri
from jaxroot.inference.pivot import Floats
from jaxroot.inference.warp import corrected_score
from jaxroot.methods.cointegration.bounds.nulls import SIGNS, read_bound
from jaxroot.methods.cointegration.bounds.surface import KINDS
from jaxroot.methods.cointegration.long_run.nulls import PersistentSpread, interval_frame
from jaxroot.methods.cointegration.result import coefficients_note, labelled_terms
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.fields import Cells, Field
from jaxroot.report.findings import Findings
from jaxroot.report.report import Listing
from jaxroot.report.result import Result
from jaxroot.report.wording import heading_of

NO_VERDICT = "no verdict: I(2)"
_FAILURES = ("no relation", "degenerate: no adjustment", "degenerate: y alone")
"""The verdict if F, t or F_x is the first that fails."""
_RULE = (
    "A statistic rejects if both its p-values are at most 5%, and fails if both are above. A "
    "relation needs all three to reject."
)
_INTERVALS = (
    "The intervals allow for slow adjustment and a changing variance, by jaxroot's own method."
)


def with_labels(trial: Trial, found: Findings) -> Findings:
    """Name the series, the terms of the long run, and the series that may be I(2)."""
    inside = {"rc": ["const"], "crt": ["trend"]}.get(found.options["trend"], [])
    found = labelled_terms(trial, found, inside)
    names = found.labels.axes["variable"][: len(found.labels.axes["variable"]) - len(inside)]
    twice = found.output("second_roots", len(names)) == 1
    found = found.along(series=["response", *names[1:]])
    if not twice.any():
        return found
    flagged = listing(name for name, flag in zip(names, twice.any(axis=0), strict=True) if flag)
    return found.noting(
        f"The changes of {flagged} may have a unit root, and the bounds do not hold for a series "
        "of order 2. Put its differences in its place, such as inflation for a price level."
    )


def _pvalues_and_bounds(evidence: Evidence, knots: Floats | None) -> tuple[Floats, Floats]:
    """(rows, statistics), and the critical values (rows, statistics, levels)."""
    shape, known = (len(evidence.pvalue), len(KINDS)), ~np.isnan(evidence.pvalue)
    pvalues = np.full(shape, np.nan) if evidence.pvalues is None else evidence.pvalues.copy()
    if knots is not None:
        pvalues = probability(corrected_score(ndtri(pvalues.clip(max=1 - 1e-16)), knots))
        knots = knots.reshape(pvalues.size, -1)
    pvalues[:, 0] = evidence.pvalue
    places = (evidence.curve[:, None] + np.arange(len(KINDS))) * known[:, None]
    each = replace(evidence, curve=places.ravel(), offset=np.zeros(places.size), knots=knots)
    values = [SIGNS * each.critical_values(level).reshape(shape) for level in CRITICAL_LEVELS]
    return pvalues, np.stack(values, axis=2)


def _has_second_root(found: Findings) -> NDArray[np.bool_]:
    """Which relations hold a series that may be I(2)."""
    return np.asarray((found.output("second_roots", 1) == 1).any(axis=1))


def with_bounds(trial: Trial, found: Findings) -> Findings:
    """Add the p-values and critical values at both bounds. By default an I(2) row has none."""
    lower = read_bound(trial, found, integrated=False) if found.answered.size else found.evidence
    knots = found.outputs.get("every_knots")
    (low, near), (high, far) = (_pvalues_and_bounds(x, knots) for x in (lower, found.evidence))
    if trial.inference == "auto":
        twice = _has_second_root(found)
        low, high = (np.where(twice[:, None], np.nan, pvalues) for pvalues in (low, high))
        found = replace(found, evidence=replace(found.evidence, pvalue=high[:, 0]))
    return found.having(pvalues_i0=low, pvalues_i1=high, bounds=np.stack([near, far], axis=3))


def _whole(orders: Any) -> tuple[int, ...]:
    return tuple(map(int, orders))


class BoundsResult(Result):
    """The outcome of `bounds_test`. ``statistic`` is F, and ``pvalue`` that of its I(1) bound."""

    _published: bool

    _axes = {"kind": KINDS}  # noqa: RUF012
    _last = ("nobs", "verdict")
    _further_pvalues = ("pvalues_i0", "pvalues_i1")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        return cls(findings, trial.inference in ("gaussian", "asymptotic"))

    statistics = Field(
        "F; t, the ratio of the adjustment; and F_x, that of the regressors' levels alone.",
        axis="kind",
        column="{}",
        heading=False,
    )
    pvalues_i0 = Field(
        "Theirs, if all regressors are stationary.",
        axis="kind",
        column="{}_i0_pvalue",
        heading=False,
    )
    pvalues_i1 = Field(
        "Theirs, if all have a unit root.", axis="kind", column="{}_i1_pvalue", heading=False
    )
    order = Field(
        "The lagged levels of ``y``, as ``response``, and of each regressor; for one, a tuple.",
        axis="series",
        kind="count",
        heading=False,
        one=_whole,
    )
    adjustment = Field(
        "The coefficient of y's last level: -0.2 undoes a fifth of an error a period."
    )
    adjustment_error = Field("Its standard error.", heading=False)
    long_run = Field(
        "The long-run coefficients of the regressors, and of a restricted constant or trend.",
        axis="term",
        heading=False,
    )
    std_errors = Field(
        "Their published standard errors, by the delta method. `intervals` are wider by default.",
        axis="term",
        column="se_{}",
        heading=False,
    )

    def _standing(self, alpha: float) -> tuple[Any, Any]:
        """Which statistics reject, and which fail."""
        self._findings.check_draws(alpha)
        both = np.array([self._values("pvalues_i0"), self._values("pvalues_i1")])
        return (both <= alpha).all(axis=0), (both > alpha).all(axis=0)

    def _verdicts(self, alpha: float = 0.05) -> NDArray[Any]:
        found, (rejects, fails) = self._findings, self._standing(alpha)
        twice = _has_second_root(found)
        words = np.array([NO_VERDICT, *_FAILURES, "a relation", "inconclusive"], object)
        first = np.column_stack([twice, fails, rejects.all(axis=1), np.ones_like(twice)])
        return np.where(found.status, self._values("status"), words[first.argmax(axis=1)])

    @Field(heading=False)
    def verdict(self) -> Any:
        """At 5%: a relation, no relation, inconclusive, or one of two degenerate cases.

        In ``"degenerate: no adjustment"`` y does not return to any relation, and in
        ``"degenerate: y alone"`` it is stationary without x. A series that may be I(2) gives
        ``"no verdict: I(2)"``.
        """
        return self._verdicts()

    def decide(self, alpha: float) -> Any:
        """The `verdict` at another level."""
        return self._labels.shaped(self._verdicts(alpha), "verdict")

    def bounds(self, alpha: float = 0.05) -> pd.DataFrame:
        """The critical values ``I(0)`` and ``I(1)`` of each statistic, at 1%, 5% or 10%."""
        if alpha not in CRITICAL_LEVELS:
            raise ValueError(f"Bounds are kept for alpha=0.01, 0.05 and 0.1, not {alpha!r}.")
        values = self._findings.outputs["bounds"][:, :, CRITICAL_LEVELS.index(alpha)]
        values = values * np.nan if self._findings.adjustment else values
        return self._labels.stacked("kind", {"I(0)": values[..., 0], "I(1)": values[..., 1]})

    def _ends(self, level: float) -> dict[str, Floats]:
        found, long_run = self._findings, self._values("long_run")
        outputs = {
            "coefficients": long_run,
            "std_errors": self._values("std_errors"),
            "robust_errors": found.output("robust_errors", long_run.shape[1]),
            "freedom": found.output("freedom"),
        }
        return PersistentSpread.ends(outputs, level, self._published)

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Of the long-run coefficients, laid out as those of `dols`. They presume a relation."""
        return interval_frame(self._ends(level), self._labels)

    def estimates(self) -> Listing:
        """The long-run coefficients and the adjustment, as a table that exports like a result."""
        own = {"coefficient": self._values("long_run"), "std_error": self._values("std_errors")}
        own |= {f"95% {name}": end for name, end in self._ends(0.95).items()}
        last = [self._values("adjustment"), self._values("adjustment_error")]
        last += [last[0] * np.nan] * 2
        labels = self._findings.along(term=[*self._labels.axes["term"], "adjustment"]).labels
        columns = {
            heading_of(name): np.column_stack([values, end])
            for (name, values), end in zip(own.items(), last, strict=True)
        }
        notes = [self._verdict_note(), *[_INTERVALS] * (not self._published)]
        notes.append(self._findings.sample_note())
        frame = labels.stacked("term", columns).reset_index()
        return Listing.of("ARDL long-run coefficients", frame, notes)

    def _details(self, alpha: float) -> Listing:
        return self.estimates()

    def _columns(self, printed: bool = False) -> Cells:
        if not printed:
            return super()._columns()
        each = zip(KINDS, self._values("statistics").T, self._values("pvalues_i1").T, strict=True)
        tests = [cell for kind, x, p in each for cell in ((kind, x), ("p-value", p))]
        orders = [
            ("order", ["" if np.isnan(x[0]) else str(_whole(x)) for x in self._values("order")])
        ]
        return [*tests, *orders, ("adjustment", self._values("adjustment"))]

    @property
    def _is_one(self) -> bool:
        """Whether there is one relation, with an answer, which then has a table to itself."""
        return self._findings.status.tolist() == [0]

    @property
    def _title(self) -> str:
        return self._labels.title(super()._title) if self._is_one else super()._title

    def _printed(self) -> pd.DataFrame:
        if not self._is_one:
            return super()._printed()
        (rejects,), (fails,) = self._standing(0.05)
        columns = {"statistic": KINDS, "value": self._values("statistics")[0]}
        columns |= {f"5% bound {name}": x.to_numpy() for name, x in self.bounds().items()}
        columns |= {f"I({i}) p-value": self._values(f"pvalues_i{i}")[0] for i in (0, 1)}
        if self._verdicts()[0] != NO_VERDICT:
            columns["at 5%"] = np.select([rejects, fails], ["rejects", "fails"], "in between")
        return pd.DataFrame(columns)

    def _verdict_note(self) -> str:
        if self._is_one:
            return (
                f"Verdict at 5%: {self._verdicts()[0]}. Order: {_whole(self._values('order')[0])}."
            )
        counts = pd.Series(self._verdicts()).value_counts()
        return f"Verdicts at 5%: {', '.join(f'{word} ({n:,})' for word, n in counts.items())}."

    def _summary(self) -> list[str]:
        if not self._is_one:
            return [f"{self._verdict_note()} The p-values shown are those of the I(1) bound."]
        long_run = pd.Series(self._values("long_run")[0], self._labels.axis("term"))
        speed = f"Adjustment: {self._values('adjustment')[0]:.4g}."
        return [self._verdict_note(), f"{coefficients_note('Long run', long_run)} {speed}"]

    def _notes(self) -> list[str]:
        return [_RULE, *super()._notes()]
