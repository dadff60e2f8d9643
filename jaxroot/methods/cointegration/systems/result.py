"""The result of `johansen`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from jaxroot.data.batch import STATUS_LABELS, Status
from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import listing, warn
from jaxroot.engine.buckets import Indices, groups
from jaxroot.inference.evidence import CRITICAL_LEVELS, Evidence
from jaxroot.inference.multiple import adjust_pvalues
from jaxroot.inference.pivot import Floats
from jaxroot.kernels.blocks.tracing import check_count
from jaxroot.report import plots
from jaxroot.report.report import as_records
from jaxroot.report.result import Result, check_level, output
from jaxroot.report.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESTRICTED = {"rc": ["const"], "crt": ["trend"]}
_KINDS = {"trace": "trace", "max_eigen": "maximum eigenvalue"}
_TRENDING = {"c": "Drift", "ct": "Quadratic trend"}
_SINGULAR = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class JohansenResult(Result):
    """The outcome of `johansen`.

    What runs over the null ranks is a Series for one system, and for many a frame with a row for
    each system. ``rank``, ``lags``, ``seasons``, ``drift``, ``nobs`` and ``status`` have one value
    for each system.
    """

    _evidence: tuple[Evidence, ...]
    """By null rank."""
    _series: pd.Index
    _members: Indices | None
    """Which of the series make up each system, unless all have the same."""

    seasons = output("seasons", "The period of the seasonal dummies, or 0 if there are none.")
    drift = output("drift", "Whether they are taken to drift, where the trend leaves that open.")

    @property
    def _ranks(self) -> pd.Index:
        return pd.RangeIndex(len(self._evidence), name="null_rank")

    @property
    def _pvalues(self) -> Floats:
        return np.column_stack([evidence.pvalue for evidence in self._evidence])

    def _by_rank(self, values: NDArray[Any], name: str) -> Any:
        frame = pd.DataFrame(values, self._index, self._ranks, copy=True)
        return frame.iloc[0].rename(name) if self._findings.single else frame

    def _stacked(self, inner: pd.Index, each: int) -> pd.Index:
        """The labels of a table with ``each`` rows for every system."""
        if self._findings.single:
            return inner
        outer = self._index.repeat(each)
        levels = [outer.get_level_values(i) for i in range(outer.nlevels)]
        names = ["system"] if list(outer.names) == [None] else list(outer.names)
        inner = inner[np.arange(len(outer)) % len(inner)]
        return pd.MultiIndex.from_arrays([*levels, inner], names=[*names, inner.name])

    @property
    def statistic(self) -> Any:
        """That of the test named by ``kind``, by null rank."""
        return self._by_rank(self._findings.outputs[self.options["kind"]], "statistic")

    @property
    def pvalue(self) -> Any:
        """Its p-value, by null rank."""
        return self._by_rank(self._pvalues, "pvalue")

    @property
    def eigenvalues(self) -> Any:
        """The squared canonical correlations of the changes and the levels, the largest first."""
        return self._by_rank(self._findings.outputs["eigenvalues"], "eigenvalue")

    @property
    def source(self) -> str:
        """Where the p-values and critical values come from."""
        own = (replace(self._findings, evidence=evidence) for evidence in self._evidence)
        return "; for higher ranks, ".join(dict.fromkeys(Result(found).source for found in own))

    @property
    def critical_values(self) -> pd.DataFrame:
        """Of ``statistic``: a row for each null rank, and a column for 0.01, 0.05 and 0.10."""
        values = {
            level: np.column_stack([each.critical_values(level) for each in self._evidence]).ravel()
            for level in CRITICAL_LEVELS
        }
        return pd.DataFrame(values, self._stacked(self._ranks, len(self._ranks)))

    def _rejected(self, alpha: float) -> NDArray[np.bool_]:
        check_level(alpha, self._findings.evidence.smallest)
        return self._pvalues <= alpha

    def reject(self, alpha: float = 0.05) -> Any:
        """Whether each null rank is rejected; False for a system without an answer."""
        return self._by_rank(self._rejected(alpha), "reject")

    def _selected(self, alpha: float = 0.05) -> NDArray[Any]:
        ranks, failed = (
            self._rejected(alpha).cumprod(axis=1).sum(axis=1),
            self._findings.status != 0,
        )
        return np.where(failed, np.nan, ranks) if failed.any() else ranks

    def select_rank(self, alpha: float = 0.05) -> Any:
        """The first null rank that is not rejected at ``alpha``; m if all are."""
        return self._shaped(self._selected(alpha), "rank")

    @property
    def rank(self) -> Any:
        """The number of cointegrating relations, at 5%; NaN for a system without an answer."""
        return self.select_rank()

    def adjust(self, method: str = "bh") -> Self:
        """This result with the p-values of each null rank adjusted over the systems.

        ``rank`` then allows for the search. The methods are those of `Result.adjust`.
        """
        adjusted, notes = [], dict.fromkeys(self._findings.notes)
        for evidence in self._evidence:
            found = replace(self._findings, evidence=evidence).adjusted(method)
            notes |= dict.fromkeys(found.notes)
            both = [adjust_pvalues(pvalues, method) for pvalues in self._both(evidence).T]
            adjusted.append(replace(found.evidence, pvalues=np.column_stack(both)))
        findings = replace(found, evidence=adjusted[0], notes=tuple(notes))
        return replace(self, _findings=findings, _evidence=tuple(adjusted))

    def _matrices(self, values: Floats) -> pd.DataFrame:
        """One for each system, with its series and any restricted term down the rows."""
        (_, rows, relations), count = values.shape, len(self._series)
        terms = _RESTRICTED.get(self.options["trend"], [])
        labels = pd.Index([*self._series, *terms], tupleize_cols=False, name="series")
        places = np.arange(len(self._ranks))[None] if self._members is None else self._members
        places = np.pad(places, ((0, 0), (0, rows - places.shape[1])), constant_values=count)
        index = self._stacked(labels[places.ravel()], rows)
        columns = pd.RangeIndex(1, relations + 1, name="relation")
        return pd.DataFrame(values.reshape(len(index), relations), index, columns, copy=True)

    @property
    def vectors(self) -> pd.DataFrame:
        """All m candidate relations in columns, the strongest first, each of unit variance.

        A restricted constant or trend has the last row. Many systems are stacked.
        """
        return self._matrices(self._findings.outputs["vectors"])

    @property
    def loadings(self) -> pd.DataFrame:
        """How the change of each series responds to each of ``vectors``."""
        return self._matrices(self._findings.outputs["loadings"])

    def _normalised(self, rank: int | None) -> tuple[Floats, Floats]:
        vectors, loadings = (self._findings.outputs[name] for name in ("vectors", "loadings"))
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

    @staticmethod
    def _both(evidence: Evidence) -> Floats:
        blank = np.full((len(evidence.pvalue), 2), np.nan)
        return blank if evidence.pvalues is None else evidence.pvalues

    def to_frame(self) -> pd.DataFrame:
        """A row for each system and null rank, with both tests, the rank and what was chosen."""
        found, count = self._findings, len(self._ranks)
        both = np.stack([self._both(evidence) for evidence in self._evidence], axis=1)
        columns = {"eigenvalue": found.outputs["eigenvalues"].ravel()}
        for i, kind in enumerate(_KINDS):
            columns |= {kind: found.outputs[kind].ravel(), f"{kind}_pvalue": both[..., i].ravel()}
        if "flagged" in found.outputs:
            columns["flagged"] = found.outputs["flagged"].ravel()
        own = {name: found.outputs[name] for name in ("lags", "seasons", "drift", "nobs")}
        own = {"rank": self._selected() if self._decides else np.full(len(both), np.nan)} | own
        own["status"] = STATUS_LABELS[found.status]
        columns |= {name: values.repeat(count) for name, values in own.items()}
        return pd.DataFrame(columns, self._stacked(self._ranks, count))

    @property
    def _decides(self) -> bool:
        return self._findings.evidence.smallest <= 0.05

    def plot(self, series: Any = None, *, rank: int = 0, ax: Axes | None = None) -> Axes:
        """Draw the statistic of one null rank against its distribution.

        Among many systems, ``series`` is the label (for an array, the position) of the one to draw.
        """
        found, row = self._findings, self._row(series)
        if found.adjustment:
            raise ValueError("An adjusted result has no null distribution; plot the original.")
        if rank not in self._ranks:
            raise ValueError(f"rank must be a null rank from 0 to {self._ranks[-1]}, not {rank!r}.")
        statistic = found.outputs[self.options["kind"]][row, rank]
        title = f"{self._title}: rank {rank}"
        return plots.null_distribution(self._evidence[rank], row, statistic, title, ax)

    @property
    def _title(self) -> str:
        return f"Johansen {_KINDS[self.options['kind']]} test"

    def _one_table(self, frame: pd.DataFrame) -> Table:
        """Both tests, with the 5% point of the one that decides."""
        rank, lags, kind = frame["rank"].iloc[0], self.lags, self.options["kind"]
        shown = frame.loc[:, :"max_eigen_pvalue"].copy()
        place = list(shown).index(kind) + 1
        shown.insert(place, "5% point", self.critical_values[0.05])
        if "flagged" in frame and frame["flagged"].any():
            shown["flagged"] = frame["flagged"]
        shown = shown.reset_index().rename(columns=_heading)
        summary = f"Rank at 5%: {rank}." if self._decides else "Too few draws for a rank at 5%."
        summary += f" Lags: {lags}. Seasonal dummies: "
        summary += f"period {self.seasons}." if self.seasons else "none."
        if subject := _TRENDING.get(self.options["trend"]):
            summary += f" {subject}: {'yes' if self.drift else 'no'}."
        summary += f" Series: {listing(self._series, 12)}."
        return Table(self._title, shown, [summary, *self._notes()])

    def _table(self) -> Table:
        found, whole, count = self._findings, self.to_frame(), len(self._ranks)
        if found.single:
            return self._one_table(whole)
        first = whole.iloc[::count].reset_index(drop=True)
        names = [", ".join(map(str, x)) if isinstance(x, tuple) else x for x in self._index]
        frame = pd.DataFrame({"system": pd.Series(names, dtype=object), "rank": first["rank"]})
        frame["statistic"] = found.outputs["statistic"]
        for rank, pvalues in enumerate(self._pvalues.T):
            frame[f"rank {rank} p-value"] = pvalues
        frame["lags"] = first["lags"]
        frame = frame.assign(**{k: first[k] for k in ("seasons", "drift") if first[k].any()})
        if "flagged" in whole and whole["flagged"].any():
            frame["flagged"] = np.asarray(found.outputs["flagged"].any(axis=1))
        if (found.status != Status.OK).any():
            frame["status"] = first["status"]
        rejected, end = self._tally(found.evidence.pvalue, "systems")
        summary = f"Rank 0, whose statistic is shown, is rejected at 5% for {rejected}{end}"
        return Table(self._title, frame, [summary, *self._notes()])

    def _records(self) -> pd.DataFrame:
        frame, count = self.to_frame().reset_index(drop=True), len(self._ranks)
        frame.insert(0, "system", self._index.to_flat_index().repeat(count))
        frame.insert(1, "test", self._findings.key)
        frame.insert(2, "null_rank", np.arange(len(frame)) % count)
        return as_records(frame, ("rank", "lags", "nobs"), self._notes())


def _heading(name: str) -> str:
    return name.replace("pvalue", "p-value").replace("_", " ")
