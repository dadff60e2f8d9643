"""What every result is made of: plain arrays with one row for each series, and words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import Mask, Status
from jaxroot.data.messages import warn
from jaxroot.engine.buckets import Indices
from jaxroot.inference.evidence import Evidence
from jaxroot.inference.multiple import ADJUSTMENTS, adjust_pvalues, lack_of_draws
from jaxroot.inference.pivot import Floats, Outputs
from jaxroot.inference.procedure import Hypothesis, Options
from jaxroot.kernels.blocks.tracing import check_between
from jaxroot.report.labels import Labels
from jaxroot.report.wording import describe_options, describe_sample


def check_level(alpha: float, smallest: float = 0.0) -> None:
    """Raise unless p-values that are never below ``smallest`` can reject at ``alpha``."""
    check_between("alpha", alpha, 0, 1, 0.05)
    if alpha < smallest:
        raise ValueError(
            f"With {round(1 / smallest) - 1:,} draws no p-value can be as small as {alpha:g}; "
            f"use reps={int(np.ceil(1 / alpha - 1e-9)) - 1:,} or more."
        )


@dataclass(frozen=True)
class Findings:
    """One test on a sample. Families and the pipeline work on these; users see a result."""

    key: str
    name: str
    hypothesis: Hypothesis
    options: Options
    outputs: Outputs
    evidence: Evidence
    """With a row for each series; or with several, if each is tested under several nulls."""
    status: NDArray[np.int8]
    labels: Labels
    period: str | None
    reference: str
    adjustment: str | None = None
    notes: Sequence[str] = ()
    searched: Sequence[tuple[Floats, Floats, str]] = ()
    """For each adjustment: the p-values before and after it, and its method."""

    @property
    def pvalue(self) -> Floats:
        """That of each row of the evidence."""
        return self.evidence.pvalue

    @property
    def answered(self) -> Indices:
        """The series that have an answer."""
        return np.flatnonzero(self.status == Status.OK)

    def rejects(self, alpha: float) -> Mask:
        """Which p-values are at most ``alpha``, if they had the draws to be."""
        self.check_draws(alpha)
        return self.pvalue <= alpha

    def check_draws(self, alpha: float) -> None:
        """Raise or warn if they were too few for this level. An adjustment itself warns of 5%."""
        check_level(alpha, smallest := self.evidence.smallest)
        for before, after, method in self.searched if alpha < 0.05 else ():
            if note := lack_of_draws(before, after, smallest, method, alpha):
                warn(note)

    def output(self, name: str, *shape: int) -> NDArray[Any]:
        """One of the outputs; all NaN where no series could be run, so that it was never made."""
        if name in self.outputs:
            return self.outputs[name]
        return np.full((len(self.status), *shape), np.nan)

    def figures(self) -> dict[str, NDArray[Any]]:
        """What a table of several tests shows of this one."""
        chosen = {k: self.outputs[k] for k in ("lags", "bandwidth") if k in self.outputs}
        return {"statistic": self.outputs["statistic"], "pvalue": self.pvalue} | chosen

    def having(self, **outputs: NDArray[Any]) -> Self:
        """These findings with further outputs."""
        return replace(self, outputs={**self.outputs, **outputs})

    def along(self, **axes: Any) -> Self:
        """These findings with the labels of further axes."""
        return replace(self, labels=replace(self.labels, axes={**self.labels.axes, **axes}))

    def noting(self, *notes: str | None) -> Self:
        """These findings with further sentences under their table."""
        return replace(self, notes=tuple(dict.fromkeys(filter(None, [*self.notes, *notes]))))

    def adjusted(self, method: str) -> Self:
        """These findings with the p-values of each null adjusted, and no critical values."""
        if self.adjustment:
            raise ValueError("These p-values are already adjusted; adjust the original result.")
        found, plain = self, self.pvalue.reshape(len(self.status), -1).T
        adjusted = np.array([adjust_pvalues(own, method) for own in plain])
        for before, after in zip(plain, adjusted, strict=True):
            if note := lack_of_draws(before, after, self.evidence.smallest, method):
                warn(note)
                found = found.noting(note)
        blank = self.evidence.curves * np.nan
        searched = [(*pair, method) for pair in zip(plain, adjusted, strict=True)]
        evidence = replace(self.evidence, pvalue=adjusted.T.ravel(), curves=blank)
        return replace(found, evidence=evidence, adjustment=method, searched=searched)

    @property
    def source(self) -> str:
        """Where the p-values come from."""
        adjusted = f", adjusted by {ADJUSTMENTS[self.adjustment]}" if self.adjustment else ""
        return self.evidence.source + adjusted

    def words(self, pvalues: Any, null: str | None = None) -> NDArray[Any]:
        """What some p-values say at 5% of this test's null, or of another."""
        own, null = None if null else self.hypothesis.verdicts, null or self.hypothesis.null
        words = own or (f"{null} not rejected", f"{null} rejected")
        words = ("too few draws",) * 2 if self.evidence.smallest > 0.05 else words
        return np.array(words, object)[np.less_equal(np.asarray(pvalues), 0.05).astype(int)]

    def tally(self, pvalues: Floats, items: str, remark: str = "") -> str:
        """The end of a sentence on how many are rejected at 5%."""
        failed = np.count_nonzero(self.status)
        rejected = f"{np.count_nonzero(pvalues <= 0.05):,} of {len(pvalues):,} {items}{remark}"
        return rejected + (f"; {failed:,} without an answer." if failed else ".")

    def method_note(self) -> str:
        """The hypotheses, the options, the source of the p-values and the notes."""
        options = describe_options(self.options)
        sentences = [
            f"Null: {self.hypothesis.null}. Alternative: {self.hypothesis.alternative}.",
            f"Options: {options}." if options else "",
            f"P-values: {self.source}.",
            self.hypothesis.caveat,
            *self.notes,
        ]
        return " ".join(filter(None, sentences))

    def sample_note(self) -> str:
        """The lengths and the dates of the series that have an answer."""
        length = self.labels.length
        return describe_sample(length if self.status.all() else length[self.answered], self.period)
