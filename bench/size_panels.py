"""The size and power of the panel bootstraps, in full: ``python -m bench.size_panels [TABLE ...]``.

Each replication makes its own 19 resamples, the fewest that can reject at 5%. Warp speed would
pool the resamples of all replications, and so overstate how seldom a noisy scheme rejects.
"""

import argparse
from functools import partial
from typing import Any

import pandas as pd

from jaxroot import Bootstrap, monte_carlo, panel
from jaxroot.processes import PanelAR1, PanelRegression
from jaxroot.report.table import Table

UNITS, LENGTH, RESAMPLES = 10, 50, 19
_ROOT_TESTS = (panel.llc, panel.ips, panel.fisher, panel.breitung, panel.cips)


def _rates(tests: dict[str, Any], process: Any, reps: int, length: int = LENGTH) -> dict[str, str]:
    frame = monte_carlo(tests, process, length=length, reps=reps).to_frame()
    return {row.test: f"{100 * row.rejection_rate:.1f}" for row in frame.itertuples()}


def _resampling(tests: Any, scheme: str | None = None) -> dict[str, Any]:
    return {test.__name__: partial(test, inference=Bootstrap(RESAMPLES, scheme)) for test in tests}


def _table(title: str, rows: list[dict[str, Any]], reps: int) -> Table:
    note = f"{reps:,} panels in each cell; standard error {100 * (0.0475 / reps) ** 0.5:.2f} at 5%."
    return Table(title, pd.DataFrame(rows).fillna(""), [note])


def pooled(reps: int) -> Table:
    """Every test that has the pooled scheme as an option, on shocks that are correlated 0.7."""
    process = partial(PanelAR1, units=UNITS, correlation=0.7)
    rates = _rates(_resampling(_ROOT_TESTS, "pooled-wild"), process(), reps)
    rates |= _rates(_resampling([panel.hadri], "pooled-wild"), process(0.0), reps)
    return _table("Rejections at 5% by the pooled-wild bootstrap, %", [rates], reps)


def schemes(reps: int) -> Table:
    """The pooled scheme beside the default one, with serial correlation, and their power."""
    designs = {
        "random walks": {},
        "AR(0.4) differences": {"ar": (0.4,)},
        "MA(-0.4) differences": {"ma": (-0.4,)},
        "root 0.85: power": {"phi": 0.85},
    }
    tests = {
        f"{name}, {scheme}": test
        for scheme in ("sieve-wild", "pooled-wild")
        for name, test in _resampling([panel.ips, panel.cips], scheme).items()
    }
    plain = {"units": UNITS, "correlation": 0.7, "ar": (0.0,), "ma": (0.0,)}
    rows = [
        {"units": name} | _rates(tests, PanelAR1(**plain | own), reps)
        for name, own in designs.items()
    ]
    return _table("Rejections at 5% with shocks correlated 0.7, %", rows, reps)


def own_schemes(reps: int) -> Table:
    """The tests that have a bootstrap of their own, on shocks that are correlated 0.7."""
    relations = _resampling([panel.pedroni, panel.westerlund])
    rates = _rates(relations, PanelRegression(units=UNITS, correlation=0.7), reps)
    others = _resampling([panel.panic, panel.dfgls_sur, panel.adf_sur])
    rates |= _rates(others, PanelAR1(units=UNITS, correlation=0.7), reps)
    return _table("Rejections at 5% by each test's own bootstrap, %", [rates], reps)


def defaults(reps: int) -> Table:
    """The default p-values of the tests of cointegration and of PANIC."""
    rows, tests = [], {"pedroni": panel.pedroni, "westerlund": panel.westerlund}
    for count, length, trend in ((UNITS, LENGTH, "c"), (30, 25, "ct")):
        own = {name: partial(test, trend=trend) for name, test in tests.items()}
        for correlation in (0.0, 0.7):
            process = PanelRegression(units=count, correlation=correlation)
            design = {"N": count, "T": length, "trend": trend, "correlation": f"{correlation:.1f}"}
            rows.append(design | _rates(own, process, reps, length))
    for trend in ("c", "ct"):
        own = {"panic": partial(panel.panic, trend=trend, inference=Bootstrap(RESAMPLES))}
        design = {"N": 20, "T": LENGTH, "trend": trend, "correlation": "0.5"}
        rows.append(design | _rates(own, PanelAR1(units=20, correlation=0.5), reps))
    return _table("Rejections at 5% by the default p-values, %", rows, reps)


def main() -> None:
    """Print the named tables, or all."""
    tables = {table.__name__: table for table in (pooled, schemes, own_schemes, defaults)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"from {', '.join(tables)}; default: all")
    parser.add_argument("--reps", type=int, default=2000)
    args = parser.parse_args()
    for name in args.tables or tables:
        print(tables[name](args.reps).markdown(), flush=True)


if __name__ == "__main__":
    main()
