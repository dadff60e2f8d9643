"""What the functions of `jaxroot.compat.statsmodels` return."""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple


@dataclass(frozen=True)
class _UnpacksAsTwo:
    statistic: Any
    pvalue: Any

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def __getitem__(self, item: int | slice) -> Any:
        return (self.statistic, self.pvalue)[item]

    def __len__(self) -> int:
        return 2


@dataclass(frozen=True)
class ADFullerResult(_UnpacksAsTwo):
    """What `adfuller` returns for ``result_object=True``. It unpacks as (statistic, pvalue)."""

    lags: Any
    nobs: Any
    critical_values: dict[str, Any]
    icbest: Any
    resstore: SimpleNamespace | None


@dataclass(frozen=True)
class KPSSResult(_UnpacksAsTwo):
    """What `kpss` returns for ``result_object=True``. It unpacks as (statistic, pvalue)."""

    lags: Any
    critical_values: dict[str, float]
    resstore: SimpleNamespace | None


@dataclass(frozen=True)
class RURResult(_UnpacksAsTwo):
    """What `range_unit_root_test` returns for ``result_object=True``."""

    critical_values: dict[str, Any]
    resstore: SimpleNamespace | None


class CointResult(NamedTuple):
    """What `coint` returns. The critical values are those at 1%, 5% and 10%."""

    coint_t: Any
    pvalue: Any
    critical_values: Any
