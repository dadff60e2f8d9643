"""The two-break test on the Nelson-Plosser data: ``python -m bench.nelson_plosser FILE``.

FILE is ``nporg`` of the R package urca as a CSV, which we may not ship. The lag rule is the
authors', and the p-values come from the whole procedure on random walks of each series' length.
"""

import argparse

import numpy as np
import pandas as pd

import jaxroot
from jaxroot.report.table import Table

PUBLISHED = {"level": -3.842, "both": -5.286}
"""Lee and Strazicich's (2003) 5% values for T = 100, as public GAUSS and R routines have them."""
BREAKS_IN_SLOPE = ["wg.r", "sp"]
"""Real wages and stock prices; the other series break only in level."""
AUTHORS = {"lags": "tstat", "max_lags": 8, "lag_search": "each"}


def compared(frame: pd.DataFrame, breaks: str, reps: int) -> pd.DataFrame:
    """Each series' test, by the published value and by our p-value."""
    inference = jaxroot.Simulation(reps)
    result = jaxroot.lee_strazicich(frame, breaks=breaks, **AUTHORS, inference=inference)
    dates = result.break_dates.astype(str).agg(", ".join, axis=1)
    return pd.DataFrame(
        {
            "breaks": breaks,
            "T": result.length,
            "dates": dates,
            "lags": result.lags,
            "statistic": result.statistic,
            "published 5%": PUBLISHED[breaks],
            "our 5%": result.critical_values[0.05],
            "p-value": result.pvalue,
        }
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--reps", type=int, default=1999)
    args = parser.parse_args()
    levels = jaxroot.read(args.file, quiet=True)
    data = np.log(levels).assign(bnd=levels["bnd"])
    models = {"level": data.drop(columns=BREAKS_IN_SLOPE), "both": data[BREAKS_IN_SLOPE]}
    table = pd.concat([compared(frame, breaks, args.reps) for breaks, frame in models.items()])
    note = (
        f"Rejected at 5%: {(table['statistic'] < table['published 5%']).sum()} series by the "
        f"published values, and {(table['p-value'] <= 0.05).sum()} by {args.reps:,} simulations."
    )
    shown = table.loc[data.columns].reset_index(names="series")
    print(Table("Lee-Strazicich tests with two breaks", shown, [note]).markdown())


if __name__ == "__main__":
    main()
