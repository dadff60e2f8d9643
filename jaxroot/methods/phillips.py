"""The Phillips-Perron test."""

from typing import Literal, Unpack

from jaxroot import kernels
from jaxroot.data.columns import Data
from jaxroot.inference.calibration import SimulatedLimit
from jaxroot.inference.mackinnon import MacKinnon
from jaxroot.inference.procedure import NullDistribution, PValues, Test
from jaxroot.inference.surface import Surface
from jaxroot.kernels import shocks
from jaxroot.kernels.blocks.bandwidth import Bandwidth
from jaxroot.kernels.blocks.trends import Trend
from jaxroot.kernels.phillips import phillips_perron_length
from jaxroot.pipeline.declaration import AFFINE, Declaration, declared, from_options
from jaxroot.pipeline.keywords import Shared
from jaxroot.pipeline.path import answer
from jaxroot.report import papers
from jaxroot.report.result import Result


def _limit(test: Test) -> NullDistribution:
    options = test.options
    return MacKinnon(options["trend"]) if options["kind"] == "tau" else SimulatedLimit(bandwidth=0)


PHILLIPS_PERRON = Declaration[Result](
    kernels.phillips_perron,
    name="Phillips-Perron",
    reference=papers.PHILLIPS_PERRON,
    invariant=AFFINE,
    min_length=from_options(phillips_perron_length),
    pvalues=PValues(
        surface=Surface(shocks.changes),
        limit=_limit,
        tables=[{"trend": t, "kind": kind} for t in ("c", "ct") for kind in ("tau", "rho")],
    ),
)


@declared(PHILLIPS_PERRON)
def phillips_perron(
    data: Data,
    *,
    trend: Trend = "c",
    kind: Literal["tau", "rho"] = "tau",
    bandwidth: Bandwidth = "long",
    **shared: Unpack[Shared],
) -> Result:
    """The Phillips-Perron (1988) test. Null: a unit root. Small values reject.

    The Dickey-Fuller regression has no lags here; a long-run variance corrects the statistic for
    serial correlation instead. The statistic is that of arch.

    Parameters
    ----------
    kind
        ``"tau"`` corrects the t ratio, and ``"rho"`` the scaled coefficient.
    """
    return answer(PHILLIPS_PERRON, locals())
