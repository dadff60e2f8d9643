"""The surfaces beside the bootstrap: ``python -m bench.defaults.bootstrap power|real``."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import jaxroot
from bench.catalogue import every_test
from bench.defaults.designs import alternatives
from bench.surfaces.recipes import RECIPES
from jaxroot.report.table import Table
from jaxroot.workbench.draws import Draw

_LENGTH, _SEEDS, _EACH, _FEW = 100, 10, 40, 39
_ON_REAL_DATA = ("adf", "dfgls", "phillips_perron", "union", "kpss", "zivot_andrews")


def power() -> Table:
    """On each test's first alternative. A call's series share their draws, so there are several."""
    rows = []
    for name in RECIPES:
        test = every_test()[name]
        design, *_ = alternatives(name, test._procedure.bind().hypothesis.order).values()
        rejected = []
        for seed in range(_SEEDS):
            data = design(Draw(np.random.default_rng(seed), _LENGTH, _EACH))
            result, drawn = test(data), test(data, inference=jaxroot.Bootstrap(_FEW, seed=seed))
            rejected.append([result.gaussian_pvalue <= 0.05, result.reject(), drawn.reject()])
        rates = (100 * np.mean(rejected, axis=(0, 2))).round().astype(int)
        columns = dict(zip(("gaussian", "auto", "bootstrap"), rates, strict=True))
        rows.append({"test": name, **columns})
    note = f"{_SEEDS * _EACH} series of {_LENGTH} points, with {_FEW} resamples of each."
    return Table("Power at 5%, %", pd.DataFrame(rows), [note])


def _real_series(files: list[Path]) -> dict[str, np.ndarray]:
    """Those without gaps, in logarithms if they are positive."""
    frames = [jaxroot.datasets.load(name) for name in ("macro", "gdp", "exchange_rates")]
    frames += [jaxroot.read(path, quiet=True) for path in files]
    trimmed = (
        series.loc[series.first_valid_index() : series.last_valid_index()].to_numpy(float)
        for frame in frames
        for _, series in frame.items()
    )
    whole = [y for y in trimmed if len(y) >= 30 and np.isfinite(y).all()]
    return {str(i): np.log(y) if (y > 0).all() else y for i, y in enumerate(whole)}


def real(files: list[Path]) -> Table:
    """How far each yardstick is from the bootstrap's, on the shipped data and any further files."""
    data, rows = _real_series(files), []
    for name in _ON_REAL_DATA:
        test = every_test()[name]
        options = {} if name in ("union", "zivot_andrews") else {"trend": "ct"}
        result, drawn = test(data, **options), test(data, **options, inference="bootstrap").pvalue
        row = {"test": name, "bootstrap rejects": int((drawn <= 0.05).sum())}
        for label, pvalue in (("gaussian", result.gaussian_pvalue), ("auto", result.pvalue)):
            row[f"{label} rejects"] = int((pvalue <= 0.05).sum())
            row[f"{label} disagrees"] = int(((pvalue <= 0.05) != (drawn <= 0.05)).sum())
            row[f"{label} mean gap"] = f"{(pvalue - drawn).abs().mean():.3f}"
        rows.append(row)
    return Table("Real series at 5%", pd.DataFrame(rows), [f"{len(data)} series, with a trend."])


def main() -> None:
    """Print one of the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("power", "real"))
    parser.add_argument("files", nargs="*", type=Path, help="further real data")
    args = parser.parse_args()
    warnings.simplefilter("ignore", jaxroot.SeriesWarning)
    print((power() if args.table == "power" else real(args.files)).markdown())


if __name__ == "__main__":
    main()
