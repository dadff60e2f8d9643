"""Unit root tests against nonlinear mean reversion."""

from operator import methodcaller
from typing import ClassVar, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.procedure import PValues
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.lags import Lags
from jaxroot.kernels.blocks.trends import LevelOrLine
from jaxroot.kernels.nonlinear import MEMBERS, UNIONS, KssLags, UnionKind, nonlinear_length
from jaxroot.methods.nonlinear.nulls import PublishedKss, PublishedUnion, UnionPivot
from jaxroot.pipeline.declaration import AFFINE, BOTH_TRENDS, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.cells import Figure
from jaxroot.report.fields import Cells, Field
from jaxroot.report.result import Result

_HEADINGS = ("DF mu", "KSS mu", "DF tau", "KSS tau")


class UnionResult(Result):
    """A `Result` that also has the four member tests, and whether a trend was found."""

    _axes: ClassVar = {"member": MEMBERS}

    members = Field(
        "The statistics df_mu, kss_mu, df_tau and kss_tau; a dict for one series.",
        axis="member",
        one=methodcaller("to_dict"),
    )
    member_lags = Field(
        "The lags of each member.",
        axis="member",
        kind="count",
        column="{}_lags",
        one=methodcaller("to_dict"),
    )
    trend_found = Field(
        "Whether BIC finds a mean in the differences.", kind="flag", heading="trend"
    )

    def _columns(self, printed: bool = False) -> Cells:
        columns = super()._columns(printed)
        if not printed:
            return columns
        each = zip(_HEADINGS, self._values("members").T, self._values("member_lags").T, strict=True)
        members = [(name, list(map(Figure, x, [None] * len(x), lags))) for name, x, lags in each]
        return [*columns[:2], *members, columns[-1]]

    def _summary(self) -> list[str]:
        key = "Members are on demeaned (mu) or detrended (tau) data, with their lags in brackets."
        return [*super()._summary(), key]


KSS = Declaration[Result](
    kernels.kss,
    name="KSS",
    reference=papers.KAPETANIOS_SHIN_SNELL,
    invariant=AFFINE,
    min_length=from_options(nonlinear_length),
    pvalues=PValues(
        surface=Surface(shocks.changes), limit=lambda test: PublishedKss(), tables=BOTH_TRENDS
    ),
)
UNION = Declaration(
    kernels.union,
    name="DF-KSS union",
    reference=papers.HARVEY_LEYBOURNE_WHITEHOUSE,
    invariant=("scale", "sign", "level"),
    min_length=from_options(nonlinear_length),
    pvalues=PValues(
        surface=Surface(shocks.changes, outputs=("trend_found",)),
        limit=lambda test: PublishedUnion(),
        tables=[{"kind": kind} for kind in ("star", *UNIONS)],
        pivot=lambda test: UnionPivot(test.options["kind"]),
    ),
    result=UnionResult,
)


@declared(KSS)
def kss(
    data: Data,
    *,
    trend: LevelOrLine = "c",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    **shared: Unpack[Shared],
) -> Result:
    """The test of Kapetanios, Shin and Snell (2003). Null: a unit root. Small values reject.

    The trend is removed by OLS, and the differences are regressed on the cube of the lagged level
    and on their own lags. That finds mean reversion which is weak near the centre and strong far
    from it. ``inference="asymptotic"`` has the critical values of Harvey, Leybourne and Whitehouse
    (2017).

    Parameters
    ----------
    {data}
    {level_or_line}
    lags
        A number of lagged differences, or the rule that chooses it, as in `adf`.
    max_lags
        The limit of that search; default 6, or fewer below 16 observations.
    kss_lags
        The search runs on the test's ``"own"`` regression, or on the ``"linear"`` one.
    {shared}
    """
    return answer(KSS, locals())


@declared(UNION)
def union(
    data: Data,
    *,
    kind: UnionKind = "star",
    lags: Lags = "maic",
    max_lags: int | None = None,
    kss_lags: KssLags = "own",
    **shared: Unpack[Shared],
) -> UnionResult:
    """A union of rejections of DF and KSS. Null: a unit root. Small values reject.

    It spares the choice between linear and nonlinear reversion, and between a level and a trend,
    at a small cost in power (Harvey, Leybourne and Whitehouse 2017). The statistic is the smallest
    of its members, each scaled by its published 5% point. The result also has ``members``,
    ``member_lags`` and ``trend_found``.

    P-values are our extension: they weigh the members by their 5% points at the length in hand.
    ``inference="asymptotic"`` rejects at 1%, 5% and 10% exactly when the paper's rule does.

    Parameters
    ----------
    {data}
    kind
        ``"mu"`` joins DF and KSS on demeaned data, ``"tau"`` on detrended data, and ``"four"`` all
        four. ``"star"`` is ``"tau"`` where BIC finds a trend, and ``"four"`` elsewhere.
    lags
        A number of lagged differences, or the rule by which each member chooses it, as in `adf`.
    max_lags
        The limit of that search; default 6, or fewer below 16 observations.
    kss_lags
        Each KSS member chooses its ``"own"`` lags, or takes those of its ``"linear"`` partner.
    {shared}

    Examples
    --------
    >>> import jaxroot
    >>> result = jaxroot.union(jaxroot.datasets.load("macro")["realgdp"])
    >>> result.trend_found, result.reject(0.05)
    (True, False)
    """
    return answer(UNION, locals())
