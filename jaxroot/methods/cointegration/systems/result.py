"""The result of `johansen`."""

from __future__ import annotations

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing, warn
from jaxroot.engine.buckets import Indices, groups
from jaxroot.inference.evidence import CRITICAL_LEVELS
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.methods.cointegration.systems.sample import Systems
from jaxroot.pipeline.declaration import Trial
from jaxroot.report.fields import Cells, Field, SeriesReport, frame_of
from jaxroot.report.findings import Findings
from jaxroot.report.plots import Axes
from jaxroot.report.report import as_records
from jaxroot.report.result import Result
from jaxroot.report.wording import heading_of

_RESTRICTED = {"rc": ["const"], "crt": ["trend"]}
_KINDS = {"trace": "trace", "max_eigen": "maximum eigenvalue"}
_TRENDING = {"c": "Drift", "ct": "Quadratic trend"}
_SINGULAR = 1e-10
_RANK = "null_rank"


class JohansenResult(Result):
    """The outcome of `johansen`.

    What runs over the null ranks is a Series for one system, and for many a frame with a row for
    each system. ``rank``, ``lags``, ``seasons``, ``drift``, ``nobs`` and ``status`` have one value
    for each system. ``adjust`` takes each null rank over the systems, and ``rank`` follows it.
    """

    _stack: tuple[pd.Index, Indices | None]
    """The series, and which of them make up each system unless all have the same."""

    _item = "system"
    _further_pvalues = ("trace_pvalue", "max_eigen_pvalue")
    _last = ("lags", "seasons", "drift", "nobs")

    @classmethod
    def _of(cls, findings: Findings, trial: Trial) -> Self:
        assert isinstance(trial.sample, Systems)
        return cls(findings, (trial.sample.stack.series, trial.sample.stack.members))

    @Field(axis=_RANK, column=False)
    def statistic(self) -> Any:
        """That of the test named by ``kind``, by null rank."""
        return self._findings.outputs[self.options["kind"]]

    @Field(axis=_RANK, column=False)
    def pvalue(self) -> Any:
        """Its p-value, by null rank."""
        return self._findings.pvalue.reshape(-1, len(self._ranks))

    eigenvalues = Field(
        "The squared canonical correlations of the changes and the levels, the largest first.",
        axis=_RANK,
        column="eigenvalue",
    )
    trace = Field("The trace statistic, by null rank.", axis=_RANK)
    trace_pvalue = Field("Its p-value.", axis=_RANK)
    max_eigen = Field("The maximum eigenvalue statistic, by null rank.", axis=_RANK)
    max_eigen_pvalue = Field("Its p-value.", axis=_RANK)
    flagged = Field(
        "For a bootstrap: whether the model fitted under each null rank is explosive.",
        axis=_RANK,
        optional=True,
    )

    @Field(kind="count")
    def rank(self) -> Any:
        """The number of cointegrating relations, at 5%; NaN for a system without an answer."""
        decides = self._findings.evidence.smallest <= 0.05
        return self._selected() if decides else self._findings.output("rank")

    seasons = Field("The period of the seasonal dummies, or 0 if there are none.", sparse=True)
    drift = Field(
        "Whether they are taken to drift, where the trend leaves that open.",
        kind="flag",
        sparse=True,
    )

    @property
    def _ranks(self) -> pd.Index:
        return self._labels.axis(_RANK)

    def _stacked(self, inner: pd.Index, each: int) -> pd.Index:
        """The labels of a table with ``each`` rows for every system."""
        if self._labels.single:
            return inner
        outer = self._labels.index.repeat(each)
        levels = [outer.get_level_values(i) for i in range(outer.nlevels)]
        names = ["system"] if list(outer.names) == [None] else list(outer.names)
        inner = inner[np.arange(len(outer)) % len(inner)]
        return pd.MultiIndex.from_arrays([*levels, inner], names=[*names, inner.name])

    @property
    def critical_values(self) -> pd.DataFrame:
        """Of ``statistic``: a row for each null rank, and a column for 0.01, 0.05 and 0.10."""
        values = {x: self._findings.evidence.critical_values(x) for x in CRITICAL_LEVELS}
        return pd.DataFrame(values, self._stacked(self._ranks, len(self._ranks)))

    def _selected(self, alpha: float = 0.05) -> NDArray[Any]:
        status, rejected = self._findings.status, self._findings.rejects(alpha)
        ranks = rejected.reshape(len(status), -1).cumprod(axis=1).sum(axis=1)
        return np.where(status, np.nan, ranks) if status.any() else ranks

    def select_rank(self, alpha: float = 0.05) -> Any:
        """The first null rank that is not rejected at ``alpha``; m if all are."""
        return self._labels.shaped(self._selected(alpha), "rank")

    def _weights(self) -> tuple[Floats, Floats]:
        """The vectors and the loadings."""
        m, found = len(self._ranks), self._findings
        rows = m + (self.options["trend"] in _RESTRICTED)
        return found.output("vectors", rows, m), found.output("loadings", m, m)

    def _matrices(self, values: Floats) -> pd.DataFrame:
        """One for each system, with its series and any restricted term down the rows."""
        (_, rows, relations), (series, members) = values.shape, self._stack
        terms = _RESTRICTED.get(self.options["trend"], [])
        labels = pd.Index([*series, *terms], tupleize_cols=False, name="series")
        places = np.arange(len(self._ranks))[None] if members is None else members
        places = np.pad(places, ((0, 0), (0, rows - places.shape[1])), constant_values=len(series))
        index = self._stacked(labels[places.ravel()], rows)
        columns = pd.RangeIndex(1, relations + 1, name="relation")
        return pd.DataFrame(values.reshape(len(index), relations), index, columns, copy=True)

    @property
    def vectors(self) -> pd.DataFrame:
        """All m candidate relations in columns, the strongest first, each of unit variance.

        A restricted constant or trend has the last row. Many systems are stacked.
        """
        return self._matrices(self._weights()[0])

    @property
    def loadings(self) -> pd.DataFrame:
        """How the change of each series responds to each of ``vectors``."""
        return self._matrices(self._weights()[1])

    def _normalised(self, rank: int | None) -> tuple[Floats, Floats]:
        vectors, loadings = self._weights()
        if rank is not None and check_count("rank", rank) > len(self._ranks):
            raise ValueError(f"{len(self._ranks)} series have at most that rank, not {rank}.")
        ranks = self._selected() if rank is None else np.full(len(vectors), rank)
        ranks = np.nan_to_num(ranks).astype(int)
        beta, alpha = (np.full((*x.shape[:2], ranks.max()), np.nan) for x in (vectors, loadings))
        for r, rows in groups(np.where(self._findings.status, 0, ranks)):
            if r == 0:
                continue
            top = vectors[rows, :r, :r]
            units = np.abs(vectors[rows, :r]).max(axis=2, keepdims=True)
            sound = np.linalg.svd(top / units, compute_uv=False)[:, -1] > _SINGULAR
            if not sound.all():
                warn(
                    f"The relations cannot be solved for the first {r} series, which do not all "
                    "enter them, so they are NaN; put other series first."
                )
            rows, top = rows[sound], top[sound]
            beta[rows, :, :r] = vectors[rows, :, :r] @ np.linalg.inv(top)
            beta[rows, :r, :r], alpha[rows, :, :r] = np.eye(r), loadings[rows, :, :r] @ top.mT
        return beta, alpha

    def beta(self, rank: int | None = None) -> pd.DataFrame:
        """The relations at a rank, by default ``rank``, each solved for one of the first series."""
        return self._matrices(self._normalised(rank)[0])

    def alpha(self, rank: int | None = None) -> pd.DataFrame:
        """How the change of each series responds to each relation of ``beta``."""
        return self._matrices(self._normalised(rank)[1])

    def to_frame(self) -> pd.DataFrame:
        """A row for each system and null rank, with both tests, the rank and what was chosen."""
        m, columns = len(self._ranks), {}
        for name, field in self._fields.items():
            if field.column and field.is_in(self):
                values, name = field.values(self), name if field.column is True else field.column
                columns[name] = values.ravel() if field.axis else values.repeat(m)
        return pd.DataFrame(columns, self._stacked(self._ranks, m))

    def _records(self) -> pd.DataFrame:
        frame, m = self.to_frame().reset_index(drop=True), len(self._ranks)
        keys = self._keys().iloc[frame.index // m].reset_index(drop=True)
        records = pd.concat([keys.assign(null_rank=frame.index % m), frame], axis=1)
        return as_records(records, ("rank", "nobs"), self._notes())

    def plot(self, series: Any = None, *, rank: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the statistic of one null rank against its distribution."""
        first = self._row(series) * len(self._ranks)
        if rank not in self._ranks:
            raise ValueError(f"rank must be a null rank from 0 to {self._ranks[-1]}, not {rank!r}.")
        return self._plot_null(first + rank, f"{self._title}: rank {rank}", ax)

    @property
    def _title(self) -> str:
        return f"Johansen {_KINDS[self.options['kind']]} test"

    def _printed(self) -> pd.DataFrame:
        """For one system both tests, with the 5% point of the one that decides."""
        flagged = self._findings.outputs.get("flagged", np.zeros(1))
        if self._labels.single:
            shown = (
                self.to_frame().loc[:, : "flagged" if flagged.any() else "max_eigen_pvalue"].copy()
            )
            place = list(shown).index(self.options["kind"]) + 1
            shown.insert(place, "5% point", self.critical_values[0.05])
            return shown.reset_index().rename(columns=heading_of)
        keys = self._labels.keys(self._item).map(
            lambda x: ", ".join(map(str, x)) if isinstance(x, tuple) else x
        )
        columns: Cells = [
            *((str(name), x) for name, x in keys.items()),
            ("rank", self._values("rank")),
        ]
        columns += [("statistic", self._values("statistic")[:, 0])]
        columns += [(f"rank {i} p-value", x) for i, x in enumerate(self._values("pvalue").T)]
        for name in ("lags", "seasons", "drift"):
            columns += self._fields[name].columns(self, printed=True)
        columns += [("flagged", flagged.any(axis=-1))] * bool(flagged.any())
        return frame_of(columns + SeriesReport._outcome(self))

    def _summary(self) -> list[str]:
        if not self._labels.single:
            tally = self._findings.tally(self._values("pvalue")[:, 0], "systems")
            return [f"Rank 0, whose statistic is shown, is rejected at 5% for {tally}"]
        few = np.isnan(self.rank)
        summary = "Too few draws for a rank at 5%." if few else f"Rank at 5%: {self.rank}."
        summary += f" Lags: {self.lags}. Seasonal dummies: "
        summary += f"period {self.seasons}." if self.seasons else "none."
        if subject := _TRENDING.get(self.options["trend"]):
            summary += f" {subject}: {'yes' if self.drift else 'no'}."
        return [f"{summary} Series: {listing(self._stack[0], 12)}."]
