"""The size and power of the panel bootstrap schemes: ``python -m bench.size_panels``."""

import argparse

import pandas as pd

from bench.defaults._panel_data import Design
from bench.defaults.panels import FEW, rejection_rates
from jaxroot import Bootstrap, panel
from jaxroot.report.table import Table

SCHEMES = ("sieve-wild", "pooled-wild", "panel-wild")
DESIGNS = {
    "walks": Design(correlation=0.7).walks,
    "AR 0.4": Design(correlation=0.7, root=0.4).walks,
    "MA -0.4": Design(correlation=0.7, ma=-0.4).walks,
    "power at 0.85": Design(correlation=0.7, root=0.85).stationary,
}


def schemes(reps: int) -> Table:
    """IPS and CIPS under each scheme."""
    rows = []
    for test in (panel.ips, panel.cips):
        for scheme in SCHEMES:
            spec = Bootstrap(FEW, scheme)
            rates = {
                name: rejection_rates(test, make(reps), spec) for name, make in DESIGNS.items()
            }
            shown = {name: f"{100 * rate.item():.1f}" for name, rate in rates.items()}
            rows.append({"test": test.__name__, "scheme": scheme} | shown)
    note = (
        f"10 units of 50 dates, with shocks correlated 0.7. {reps:,} panels of {FEW} resamples in "
        f"each cell; standard error {100 * (0.0475 / reps) ** 0.5:.1f} at 5%."
    )
    return Table("Rejections at 5%, in percent", pd.DataFrame(rows), [note])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=1000)
    print(schemes(parser.parse_args().reps).markdown())
