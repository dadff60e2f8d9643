"""The Gregory-Hansen test for cointegration with one break in the relation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from jaxroot import kernels
from jaxroot.data.columns import Data, Values
from jaxroot.data.lazy_pandas import pd
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.piecewise import CalibratedUpTo
from jaxroot.inference.procedure import (
    NO_COINTEGRATION,
    NullDistribution,
    Options,
    PValues,
    Shape,
    Test,
)
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine, trend_terms
from jaxroot.kernels.cointegration.shifts import Kind, Shift, shift_length
from jaxroot.methods.breaks.result import BreakResult
from jaxroot.methods.cointegration.residuals import CONFIRMED
from jaxroot.methods.cointegration.result import coefficients_note, with_stationary_note, with_terms
from jaxroot.pipeline.declaration import AFFINE, Declaration, Trial, declared, from_options
from jaxroot.pipeline.keywords import RelationShared
from jaxroot.pipeline.path import answer
from jaxroot.pipeline.samples import Relations
from jaxroot.report import papers
from jaxroot.report.fields import Field
from jaxroot.report.findings import Findings

_LONGEST_SIMULATED = 400
_REGIMES = ["before", "after"]


def _unused(options: Options) -> dict[str, Any]:
    """The options that this kind of statistic has no use for, with their defaults."""
    return {"bandwidth": "long"} if options["kind"] == "adf" else {"lags": "aic", "max_lags": None}


def _regimes(system: Values, points: int, options: Options) -> Values:
    """The least-squares coefficients before and after a break: (2, regressors and terms)."""
    means, count = system.mean(axis=0), system.shape[1] - 1
    time = np.vander(np.arange(1.0, len(system) + 1), trend_terms(options["trend"]), True)
    plain = np.hstack([(system - means)[:, 1:], time])
    shifting = [count] if options["breaks"] == "level" else list(range(plain.shape[1]))
    design = np.hstack([plain, plain[:, shifting] * (np.arange(len(system)) >= points)[:, None]])
    units = np.abs(design).max(axis=0)
    fitted = np.linalg.lstsq(design / units, system[:, 0] - means[0])[0] / units
    both = np.tile(fitted[: plain.shape[1]], (2, 1))
    both[1, shifting] += fitted[plain.shape[1] :]
    both[:, count] += means[0] - both[:, :count] @ means[1:]
    return both


def _with_regimes(trial: Trial, found: Findings) -> Findings:
    batch, terms = trial.sample.batch, found.labels.axes["term"]
    regimes = np.full((len(found.status), 2, len(terms)), np.nan)
    for piece in batch.pieces(found.answered):
        for row, system in zip(piece, batch.stretches(piece), strict=True):
            points = found.outputs["break_index"][row] + 1
            regimes[row] = _regimes(system[: batch.length[row]], points, found.options)
    return found.having(before=regimes[:, 0], after=regimes[:, 1])


class ShiftResult(BreakResult):
    """The outcome of `gregory_hansen`. A break is dated by the last date of the old regime."""

    before = Field("The relation up to the break.", axis="term", column="before_{}", heading=False)
    after = Field("The relation after it.", axis="term", column="after_{}", heading=False)

    @property
    def coefficients(self) -> pd.DataFrame:
        """The relation ``before`` and ``after`` the break, with a column for each term.

        Time counts 1, 2, ... over the whole sample. A batch has a row for each ``y``, and the terms
        under each regime.
        """
        labels, both = self._labels, np.hstack([self._values(name) for name in _REGIMES])
        if labels.single:
            return pd.DataFrame(both.reshape(2, -1), _REGIMES, labels.axis("term"))
        columns = pd.MultiIndex.from_product([_REGIMES, labels.axis("term")])
        return pd.DataFrame(both, labels.index, columns)

    def _fit(self, row: int) -> Values:
        x = self._series[row, : self._labels.length[row], 1:]
        time = np.vander(np.arange(1.0, len(x) + 1), trend_terms(self.options["trend"]), True)
        old, new = (np.hstack([x, time]) @ self._values(name)[row] for name in _REGIMES)
        return np.where(np.arange(len(x)) <= self._cuts(row), old, new)

    def _summary(self) -> list[str]:
        rows = self.coefficients.iterrows() if self._labels.single else ()
        return [*(coefficients_note(f"Coefficients {k}", b) for k, b in rows), *super()._summary()]


def _calibration(test: Test) -> NullDistribution | None:
    """A search over both dates and lags costs too much to simulate on a long series."""
    costly = isinstance(test.options["lags"], str) and test.options["kind"] == "adf"
    costly |= test.options["bandwidth"] == "auto"
    return CalibratedUpTo(_LONGEST_SIMULATED) if costly else None


GREGORY_HANSEN = Declaration(
    kernels.gregory_hansen,
    name="Gregory-Hansen",
    reference=papers.GREGORY_HANSEN,
    null=replace(
        NO_COINTEGRATION,
        alternative="cointegration with at most one break",
        caveat="A rejection shows cointegration, not a break. The date ends the old regime.",
    ),
    invariant=AFFINE,
    min_length=from_options(shift_length),
    pvalues=PValues(
        gaussian=_calibration,
        limit=lambda test: SimulatedLimit(
            **{"lags" if test.options["kind"] == "adf" else "bandwidth": 0}
        ),
        steps=lambda test, length: int(min(length, 100) * test.options["trim"]),
        tables=[{"width": (2,)}],
        knots=lambda test: (35, 41, 50, 70, 100, 150, 250, _LONGEST_SIMULATED),
        thinning=lambda test, length: 2 if length <= 100 else 4,
        **CONFIRMED,
    ),
    shape=Shape(
        ndim=2,
        dates_per_column=lambda o: 1 + (o["breaks"] == "regime"),
        workload=lambda test, size: 16,
    ),
    sample=Relations,
    derive=[with_terms, _with_regimes, with_stationary_note],
    unused=_unused,
    result=ShiftResult,
)


@declared(GREGORY_HANSEN)
def gregory_hansen(
    y: Data,
    x: Data,
    *,
    breaks: Shift = "level",
    trend: LevelOrLine = "c",
    kind: Kind = "adf",
    trim: float = 0.15,
    lags: Lags = "aic",
    max_lags: int | None = None,
    bandwidth: Bandwidth = "long",
    **shared: Unpack[RelationShared],
) -> ShiftResult:
    """The Gregory-Hansen (1996) test. Null: no cointegration. Small values reject.

    The relation of ``y`` to ``x`` may change once, at an unknown date. The statistic is the
    smallest of `engle_granger` or `phillips_ouliaris` over all dates. The result adds
    what that of `zivot_andrews` does, and the ``coefficients`` of both regimes.

    Parameters
    ----------
    breaks
        What changes: the constant (``"level"``), or every coefficient (``"regime"``).
    kind
        The Dickey-Fuller t ratio (``"adf"``), with lags chosen anew at each date; or the
        Phillips-Ouliaris ``"tau"`` or ``"rho"``, with a bandwidth.
    trim
        The share of the dates at each end that is not searched, from 0 to 1/3.

    Examples
    --------
    >>> import jaxroot
    >>> macro = np.log(jaxroot.datasets.load("macro")[["realcons", "realdpi"]])
    >>> result = jaxroot.gregory_hansen(macro["realcons"], macro["realdpi"])
    >>> round(result.statistic, 2), result.break_date.year
    (-4.49, 1971)
    """
    arguments = dict(locals())
    for name, default in _unused(arguments).items():
        if arguments[name] != default:
            raise ValueError(f"kind={kind!r} has no use for {name}; leave it out.")
    return answer(GREGORY_HANSEN, arguments)
