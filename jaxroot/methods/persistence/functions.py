"""The median-unbiased half-life."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Unpack, cast

import numpy as np

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.data.lazy_pandas import pd
from jaxroot.engine.buckets import Indices, buckets, groups
from jaxroot.engine.layout import is_accelerator
from jaxroot.engine.program import Job, Tree
from jaxroot.engine.random_keys import Stream, root_key
from jaxroot.inference.evidence import Evidence, read_draws
from jaxroot.inference.options import Bootstrap, Inference
from jaxroot.inference.pivot import Floats, Outputs, rows
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.tracing import check_between
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.dickey_fuller import adf_length
from jaxroot.methods.persistence.grid import POINTS, Plan, grid_bootstrap
from jaxroot.pipeline.declaration import AFFINE, Declaration, Trial, estimated, from_options
from jaxroot.pipeline.evaluation import load_series
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.fields import Field, SeriesReport
from jaxroot.report.findings import Findings
from jaxroot.report.plots import Axes, axes, literal
from jaxroot.report.result import Result

_MOST_DRAWN = 60
_DRAWS_AT_A_TIME = 2**20


class HalfLife(Result):
    """The outcome of `half_life`, in rows of the data.

    ``statistic`` is the Dickey-Fuller t ratio, and ``pvalue`` tests a unit root by the same draws.
    """

    _title = "Half-life of a shock"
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

    def _over_time(self) -> tuple[str, Floats, Floats, Floats]:
        return "half-life", self._values("estimate"), self._values("lower"), self._values("upper")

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

    def _keys(self) -> pd.DataFrame:
        return super()._keys().assign(level=self.level)

    def _printed(self) -> pd.DataFrame:
        return super()._printed().drop(columns=["statistic", "nobs"])

    _outcome, _summary = SeriesReport._outcome, SeriesReport._summary


def _resampling(inference: Inference, level: float) -> Bootstrap:
    check_between("level", level, 0, 1, 0.9)
    spec = Bootstrap(1999) if inference in ("auto", "bootstrap") else inference
    if (
        not isinstance(spec, Bootstrap)
        or spec.scheme not in (None, "wild", "iid")
        or spec.stop_after
    ):
        raise ValueError(
            "half_life always resamples, so inference= can only set the draws, their seed and the "
            f"scheme 'wild' or 'iid', as Bootstrap(reps=999, seed=1) does; not {inference!r}."
        )
    if spec.reps < (needed := int(np.ceil(2 / (1 - level) - 1e-9)) - 1):
        raise ValueError(
            f"{spec.reps:,} draws cannot place the ends of an interval at level={level:g}; pass "
            f"inference=Bootstrap(reps={needed}) or more."
        )
    return spec


def _bootstrapped(
    trial: Trial, lags: Floats, index: Indices, level: float
) -> Iterator[tuple[Indices, Outputs]]:
    """Some of the rows ``index`` at a time, with the outcome of their grid bootstrap."""
    test, spec, runner, batch = trial.test, trial.method, trial.runner, trial.sample.batch
    assert isinstance(spec, Bootstrap)
    shared = root_key(spec.seed, Stream.BOOTSTRAP), float(level)
    block, work = 512 if is_accelerator(runner.devices[0]) else 64, POINTS * spec.reps
    caps = lags[index].astype(int)
    if spare := int(isinstance(test.options["lags"], str)):  # chosen orders share a few programs
        caps = caps + -caps % 4

    def load(size: int, some: Indices) -> Tree:
        return *load_series(test, batch, some, size, runner), lags[some].astype(int)

    with runner.bar(len(index), "Grid bootstrap") as advance:
        run = partial(runner.over, shared=shared, advance=advance)
        for cap, own in groups(caps):
            plan = Plan(test.options["trend"], cap, spec.reps, block, spare, spec.scheme != "iid")
            job, step = Job(grid_bootstrap, (plan,)), max(1, _DRAWS_AT_A_TIME // spec.reps)
            for size, places in buckets(batch.length[index[own]], work):
                for part in np.split(index[own[places]], range(step, len(places), step)):
                    yield part, run(job, part, partial(load, size), points=work * size)


def _largest_roots(weights: Floats) -> Floats:
    """The spectral radius of each companion matrix."""
    order = weights.shape[-1]
    companion = np.broadcast_to(np.eye(order, k=-1), (*weights.shape, order)).copy()
    companion[..., 0, :] = np.where(np.isfinite(weights), weights, 0)
    return np.abs(np.linalg.eigvals(companion)).max(axis=-1)


def _spanned(values: Floats, roots: Floats, lags: Floats) -> Floats:
    """An interval of roots as one of ``values``, which need not rise with the root."""
    values = np.where(np.isinf(roots), np.inf, values)
    reaches_zero = (roots[:, 0] < 0) & (roots[:, 2] > 0) & (lags == 0) | np.isneginf(roots[:, 0])
    lowest = np.where(reaches_zero, 0, values.min(axis=1))
    return np.column_stack([lowest, values[:, 1], values.max(axis=1)])


def _estimated(trial: Trial, fit: Findings) -> Findings:
    """Add the estimates, and the evidence against a unit root."""
    outputs = fit.outputs
    count, spec, lags = len(outputs["statistic"]), cast(Bootstrap, trial.method), outputs["lags"]
    roots, largest, lives, reach = (np.full((count, width), np.nan) for width in (3, 3, 4, 2))
    readings = []
    for part, found in _bootstrapped(trial, lags, fit.answered, fit.options["level"]):
        roots[part], lives[part], reach[part] = found["roots"], found["half_lives"], found["reach"]
        largest[part] = _largest_roots(found["weights"])
        for row, null in zip(part[:, None], found["null"], strict=True):
            readings.append((row, read_draws(trial.test, rows(outputs, row), {"statistic": null})))
    span = _spanned(lives[:, :3], roots, lags)
    span[:, 0], span[:, 2] = np.fmin(span[:, 0], reach[:, 0]), np.fmax(span[:, 2], reach[:, 1])
    triples = {
        ("lower", "estimate", "upper"): span,
        ("root_lower", "root", "root_upper"): roots,
        ("largest_root_lower", "largest_root", "largest_root_upper"): _spanned(
            largest, roots, lags
        ),
    }
    added = {name: table[:, i] for names, table in triples.items() for i, name in enumerate(names)}
    source = f"{spec.scheme or 'wild'} grid bootstrap ({spec.reps:,} resamples, seed {spec.seed})"
    evidence = Evidence.gather(readings, count, "left", source, 1 / (1 + spec.reps))
    return replace(fit.having(**added, ols_half_life=lives[:, 3]), evidence=evidence)


HALF_LIFE = Declaration(
    kernels.half_life,
    name="Half-life",
    invariant=AFFINE,
    min_length=from_options(adf_length),
    settings={"level": 0.9},
    admits=_resampling,
    infer=_estimated,
    result=HalfLife,
    reference=papers.HANSEN,
)


@estimated(HALF_LIFE)
def half_life(
    data: Data,
    *,
    trend: Trend = "c",
    lags: Lags = "aic",
    max_lags: int | None = None,
    level: float = 0.9,
    **shared: Unpack[Shared],
) -> HalfLife:
    """The periods in which a shock halves: a median-unbiased estimate and its interval.

    Least squares understates the half-life of a persistent series, often by half. The grid
    bootstrap (Hansen 1999) finds the roots under which the least-squares estimate would be typical.
    The result has ``estimate``, ``lower`` and ``upper``, in rows of the data, and the same for the
    root. The upper end is infinite whenever a unit root cannot be ruled out.

    Parameters
    ----------
    trend
        What the series returns to: a constant (``"c"``), a line (``"ct"``), a parabola (``"ctt"``)
        or zero (``"n"``).
    max_lags
        The limit of that search; default that of `adf`, but at most ``T // 12``.
    level
        The coverage of the interval.
    inference
        ``"auto"`` is ``Bootstrap(reps=1999, scheme="wild")``. The other scheme is ``"iid"``.

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.half_life(jaxroot.datasets.load("exchange_rates")["FRA"])
    >>> round(result.ols_half_life), round(result.estimate), result.lags
    (4, 5, 1)
    """
    return answer(HALF_LIFE, locals())
