"""Johansen's reduced-rank regression of one system, shaped (T, m)."""

from typing import Literal, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxroot.kernels.blocks.lags import LagOrder, lag_order
from jaxroot.kernels.blocks.regression import Solver
from jaxroot.kernels.blocks.series import Series, schwert_long, schwert_short
from jaxroot.kernels.blocks.singular import right_singular
from jaxroot.kernels.blocks.tracing import Count, check_choice, check_count, check_size, kernel
from jaxroot.kernels.blocks.triangular import cholesky, solve_lower
from jaxroot.kernels.cointegration.rows import Levels, factor, has_trend, shifted

Case = Literal["n", "rc", "c", "crt", "ct"]
SystemLags = int | Literal["auto", "aic", "bic", "hqic"]
Seasons = int | Literal["auto"] | None
Drift = bool | Literal["auto"]
Kind = Literal["trace", "max_eigen"]

CASES = {"n": (0, 0), "rc": (0, 1), "c": (1, 0), "crt": (1, 1), "ct": (2, 0)}
"""How many of (1, t) stand outside the relations, and how many more inside them."""


class SystemStatistic(NamedTuple):
    """The statistics by null rank. ``statistic`` is that of rank 0."""

    statistic: Array
    lags: Array
    nobs: Array
    conditioning: Array
    trace: Array
    max_eigen: Array
    eigenvalues: Array
    vectors: Array
    """In columns, with a last row for a restricted term."""
    loadings: Array
    drifts: Array
    """Whether some series has the highest of the trends that the terms outside allow."""


def fixed_lags(lags: SystemLags) -> int:
    """The order that a system must have room for; a criterion can always fall back on none."""
    if not isinstance(lags, str):
        return check_count("lags", lags)
    check_choice("lags", lags, ("auto", "aic", "bic", "hqic"))
    return int(lags == "auto")


def fixed_columns(seasons: Seasons, exog: int | None) -> tuple[int, int]:
    """How many seasonal dummies and other regressors there are. Only dates can imply seasons."""
    if isinstance(seasons, str) and seasons != "auto":
        raise ValueError(f"seasons={seasons!r} is not available; use 'auto', None or a number.")
    dummies = 0 if seasons in (None, "auto") else check_count("seasons", seasons, 2) - 1
    return dummies, 0 if exog is None else check_count("exog", exog, 1)


def system_length(trend: str, lags: SystemLags, series: int = 0) -> int:
    """The shortest usable system, which has as many spare rows as equations."""
    check_choice("trend", trend, CASES)
    return 1 + sum(CASES[trend]) + fixed_lags(lags) + series * (fixed_lags(lags) + 2)


def system_max_lags(length: int, series: int, lags: SystemLags = "aic") -> int:
    """One of Schwert's rules, held down so that the lags take a third of the rows at most."""
    most = (schwert_short if lags == "auto" else schwert_long)(length)
    return max(fixed_lags(lags), min(most, (length - 1) // (3 * series) - 1))


def _centred_dummies(series: Series, seasons: int) -> Array:
    """Of all seasons but the last. They sum to zero over a cycle, and so add no constant."""
    own = series.dates % seasons == jnp.arange(seasons - 1, dtype=jnp.int32)[:, None]
    return own.astype(series.values.dtype) - 1 / seasons


class ErrorCorrection(NamedTuple):
    """The variables of the model, in rows. Date t of each belongs to the change from t to t + 1."""

    outside: Array
    """The trend's terms, then the seasonal dummies, and then the other regressors."""
    past: Array
    """The lagged changes of all series, lag 1 first."""
    levels: Array
    """The series less the lines that the model ignores, and then any restricted term."""
    changes: Array
    to_data: Array
    """Turns weights on ``levels`` into weights on the data and on 1 or t."""
    system: Levels
    order: LagOrder
    least: int
    """The fewest lags that a search may choose."""
    terms: int
    """How many of ``outside`` are the trend's."""

    @classmethod
    def of(
        cls,
        data: ArrayLike,
        trend: str,
        lags: SystemLags,
        max_lags: int | None,
        length: Count | None,
        seasons: Seasons = None,
        exog: int | None = None,
    ) -> "ErrorCorrection":
        """Check the options, and lay the rows out. The last ``exog`` columns are regressors."""
        system, (dummies, others) = Levels.of(data, length), fixed_columns(seasons, exog)
        count, series = len(system.values) - others, system.first
        if count < 1:
            raise ValueError(f"exog={exog} leaves no column to test; pass the series as well.")
        check_size(series.size, system_length(trend, lags, count) + dummies + others)
        shortest = system_length(trend, 0, count) + dummies + others
        outside, inside = CASES[trend]
        given = (system.centred()[0] if outside and others else system).values[count:]
        fixed = jnp.concatenate([_centred_dummies(series, dummies + 1), given])[:, 1:]
        system = Levels(system.values[:count], system.units[:count], system.length)

        def limit(length: int) -> int:
            wanted = system_max_lags(length, count, lags) if max_lags is None else max_lags
            return min(wanted, (length - shortest) // (count + 1))

        order = lag_order(series, "aic" if lags == "auto" else lags, None, 0, limit)
        time = series.holding((series.dates.astype(series.n.dtype) + 0.5) / series.n - 0.5).values
        terms, line = jnp.stack([jnp.ones_like(time), time]), jnp.zeros_like(system.units)
        if outside + inside:
            system, line = system.centred()
        if outside + inside == 2:
            line = system.values @ time / (time @ time)
            system = system.holding(system.values - line[:, None] * time)
        to_data = jnp.diag(1 / system.units)
        if inside:
            last = jnp.append(-line, 1) / (series.n if outside else 1)
            to_data = jnp.vstack([jnp.pad(to_data, ((0, 0), (0, 1))), last])
        changes, before = jnp.diff(system.values), system.values[:, :-1]
        past = jnp.concatenate([changes[:0], *(shifted(changes, j + 1) for j in range(order.cap))])
        levels = jnp.concatenate([before, terms[outside : outside + inside, :-1]])
        every, least = jnp.concatenate([terms[:outside, :-1], fixed]), int(lags == "auto")
        return cls(every, past, levels, changes, to_data, system, order, least, outside)

    def within(self, first: Count) -> Array:
        """Marks the dates from ``first`` on."""
        dates = self.system.first.dates[:-1]
        return (dates >= first) & (dates < self.system.length - 1)

    def _factor(self, lags: Count, solver: Solver, lags_last: bool) -> tuple[Array, Array]:
        middle = [self.levels, self.past] if lags_last else [self.past, self.levels]
        groups = [self.outside, *middle, self.changes]
        start = len(self.outside) + len(self.levels) * lags_last
        place = jnp.arange(sum(map(len, groups)), dtype=jnp.int32) - start
        used = (place < lags * len(self.changes)) | (place >= len(self.past))
        # A pulse may fall on a row that the lags take, and a user's dummies may repeat ours.
        optional = (place + start >= self.terms) & (place + start < len(self.outside))
        return factor(groups, self.within(lags), solver, used, optional)

    def explained(self) -> Array:
        """What the terms outside explain of the changes when there is nothing else in the model."""
        if not len(self.outside):
            return jnp.zeros_like(self.changes)
        rows = jnp.where(self.within(0), self.outside, 0)
        gram = rows @ rows.T
        basis = solve_lower(cholesky(gram, 1e-6 * jnp.diagonal(gram)), rows)
        return self.changes @ basis.T @ basis

    def drifts(self) -> Array:
        """See `SystemStatistic.drifts`."""
        if not self.terms:
            return jnp.zeros((), bool)
        rest = self.changes - self.explained()
        rows = self.system.length - 1
        return has_trend(self.changes, rest, self.outside[self.terms - 1], rows).any()

    def choose(self, solver: Solver) -> tuple[Count, Array | float]:
        """The lags by the information criterion, on the rows of the most; the conditioning."""
        (rule, cap, limit), count = self.order, len(self.changes)
        if rule is None:
            return limit, 1.0
        lower, conditioning = self._factor(limit, solver, lags_last=True)
        rest = lower[-count:, len(self.outside) + len(self.levels) :]

        def log_determinant(lags: Array) -> Array:
            left = jnp.where(jnp.arange(rest.shape[1], dtype=jnp.int32) >= lags * count, rest, 0)
            return 2 * jnp.log(jnp.diagonal(cholesky(left @ left.T, 0 * left[:, -1]))).sum()

        orders, n = jnp.arange(cap + 1, dtype=jnp.int32), self.system.first.n - 1 - limit
        price = 2 if rule == "aic" else jnp.log(n) if rule == "bic" else 2 * jnp.log(jnp.log(n))
        criteria = jax.vmap(log_determinant)(orders) + price * orders * count**2 / n
        tried = (orders >= jnp.minimum(self.least, limit)) & (orders <= limit)
        best = jax.lax.argmin(jnp.where(tried, criteria, jnp.inf), 0, jnp.int32)
        return best, conditioning

    def fit(self, solver: Solver) -> "ReducedRank":
        """The canonical correlations of the changes and the levels, given all else."""
        lags, searched = self.choose(solver)
        lower, conditioning = self._factor(lags, solver, lags_last=False)
        conditioning = jnp.minimum(conditioning, searched)
        count, start = len(self.changes), len(self.outside) + len(self.past)
        own, shared = lower[start:-count, start:-count], lower[-count:, start:-count]
        odds, directions = right_singular(solve_lower(lower[-count:, -count:], shared))
        root_n = jnp.sqrt(self.system.first.n - 1 - lags)
        vectors = solve_lower(own.T[::-1, ::-1], directions.T[::-1])[::-1] * root_n
        signs = jnp.where(vectors[0] < 0, -1, 1).astype(vectors.dtype)
        odds, loadings = jnp.where(conditioning > 0, odds, jnp.nan), shared @ directions.T / root_n
        return ReducedRank(odds, vectors * signs, loadings * signs, lower, lags, conditioning)

    def statistics(self, kind: str, solver: Solver) -> SystemStatistic:
        """Both tests at every rank, with the estimates in the units of the data."""
        check_choice("kind", kind, ("trace", "max_eigen"))
        fit = self.fit(solver)
        nobs = jnp.asarray(self.system.length - 1 - fit.lags, jnp.int32)
        max_eigen = nobs * jnp.log1p(fit.odds)
        trace = max_eigen @ jnp.tri(len(max_eigen), dtype=max_eigen.dtype)
        return SystemStatistic(
            (trace if kind == "trace" else max_eigen)[0],
            jnp.asarray(fit.lags, jnp.int32),
            nobs,
            fit.conditioning,
            trace,
            max_eigen,
            fit.odds / (1 + fit.odds),
            self.to_data @ fit.vectors,
            self.system.units[:, None] * fit.loadings,
            self.drifts(),
        )


class ReducedRank(NamedTuple):
    """The estimates in standard units, the strongest relation first."""

    odds: Array
    """``l / (1 - l)`` for each eigenvalue l."""
    vectors: Array
    loadings: Array
    lower: Array
    """The factor of (outside terms, lagged changes, levels, changes)."""
    lags: Count
    conditioning: Array

    def under(self, rank: Count) -> tuple[Array, Array]:
        """The coefficients of the levels at this rank, and then those of the earlier rows."""
        width, count = self.vectors.shape
        kept = jnp.arange(count, dtype=jnp.int32) < rank
        pull = jnp.where(kept, self.loadings, 0) @ self.vectors.T
        start = len(self.lower) - width - count
        if start == 0:
            return pull, pull[:, :0]
        rest = self.lower[-count:, :start] - pull @ self.lower[start:-count, :start]
        return pull, solve_lower(self.lower[:start, :start].T[::-1, ::-1], rest.T[::-1])[::-1].T


@kernel
def johansen(
    data: ArrayLike,
    *,
    trend: Case = "c",
    lags: SystemLags = "auto",
    max_lags: int | None = None,
    kind: Kind = "trace",
    drift: Drift = "auto",
    seasons: Seasons = "auto",
    exog: int | None = None,
    solver: Solver = "gram",
    length: Count | None = None,
) -> SystemStatistic:
    """The statistics of one system; ``drift`` affects only their law. See `jaxroot.johansen`.

    There are no dates here, so ``seasons="auto"`` adds no dummies. ``exog`` is the number of last
    columns that are regressors.
    """
    model = ErrorCorrection.of(data, trend, lags, max_lags, length, seasons, exog)
    return model.statistics(kind, solver)
