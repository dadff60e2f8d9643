"""Series whose rows are seasons: none may be skipped, and their dates may give the period."""

from dataclasses import dataclass
from typing import Any, Self

from jaxroot.data.batch import Batch, Missing
from jaxroot.data.columns import Data
from jaxroot.data.containers import as_columns
from jaxroot.data.seasons import Periods, on_full_calendar
from jaxroot.inference.procedure import Options, Procedure, Test
from jaxroot.kernels.seasonal.regression import check_period
from jaxroot.pipeline.samples import Sample


@dataclass(frozen=True)
class Seasons(Sample):
    """A period that has no row is a gap, as one that has no value is."""

    implied: Periods

    @classmethod
    def read(cls, *data: Data, missing: Missing = "trim", **layout: Any) -> Self:
        if missing == "drop":
            raise ValueError(
                "missing='drop' would close the gaps, and so shift the seasons; pass "
                "missing='interpolate' or missing='longest'."
            )
        columns, implied = on_full_calendar(as_columns(*data, **layout))
        return cls(Batch.scan(columns, missing), implied)

    def seasons(self, period: Any) -> int:
        """The period that the user gave, or else the one that the dates imply."""
        if period is not None:
            return check_period(
                int(period) if isinstance(period, float) and period % 1 == 0 else period
            )
        if len(known := sorted(filter(None, self.implied))) > 1:
            raise ValueError(
                f"The dates of these series imply different periods, {known}; test each frequency "
                "on its own, or pass period=."
            )
        if None in self.implied:
            raise ValueError(
                "These data have no dates that imply a period; pass period=, the observations in "
                "one cycle, such as 4 for quarters, 12 for months or 7 for days."
            )
        return known[0]

    def bound(self, procedure: Procedure, options: Options) -> tuple[Self, Test]:
        return self, procedure.bind(**{**options, "period": self.seasons(options.get("period"))})
