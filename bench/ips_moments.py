"""Simulate the moments of ADF t ratios that Im, Pesaran and Shin (2003) did not tabulate.

``python -m bench.ips_moments`` rewrites the shipped file, and prints how far the simulation lies
from the published cells.
"""

import json
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import jaxroot.kernels

FOLDER = Path(jaxroot.kernels.__file__).parent / "tables"
ROWS = (8, 10, 12, 15, 17, 20, 22, 25, 30, 35, 40, 50, 60, 70, 100, 150, 250, 500)
MOST_LAGS = 24
DRAWS, AT_A_TIME = 50_000, 250
LEAST_FREEDOM = 4
"""With fewer degrees of freedom the variance of a t ratio is too erratic to simulate."""


def t_ratios(gram: np.ndarray, rows: int, terms: int) -> np.ndarray:
    """At every lag order, from Gram matrices of (trend terms, level, lags, difference)."""
    lower = np.linalg.cholesky(gram)[:, terms:, terms:]
    weights = np.zeros(lower[:, 1:].shape[:2])
    for j in range(weights.shape[1]):
        weights[:, j] = ((j == 0) - (lower[:, j, :j] * weights[:, :j]).sum(1)) / lower[:, j, j]
    ssr = np.cumsum(lower[:, -1, :0:-1] ** 2, axis=1)[:, ::-1]
    variance = ssr / (rows - terms - 1 - np.arange(ssr.shape[1]))
    slopes = np.cumsum(weights * lower[:, -1, :-1], axis=1)
    return slopes / np.sqrt(variance * np.cumsum(weights**2, axis=1))


def simulate(rows: int, rng: np.random.Generator) -> np.ndarray:
    """(trend, lags, mean and variance); NaN where the rows are too few."""
    lags, ratios = min(MOST_LAGS, rows - 3 - LEAST_FREEDOM), []
    columns = np.ones((AT_A_TIME, lags + 4, rows))
    columns[:, 0] = np.linspace(-1, 1, rows)
    for _ in range(DRAWS // AT_A_TIME):
        steps = rng.normal(size=(AT_A_TIME, lags + rows))
        columns[:, 3:] = sliding_window_view(steps, rows, axis=1)[:, np.r_[lags - 1 : -2 : -1]]
        columns[:, 2] = columns[:, -1].cumsum(axis=1) - columns[:, -1]
        gram = columns @ columns.mT
        ratios.append([t_ratios(gram[:, 1:, 1:], rows, 1), t_ratios(gram, rows, 2)])
    draws, moments = np.concatenate(ratios, axis=1), np.full((2, MOST_LAGS + 1, 2), np.nan)
    moments[:, : lags + 1] = np.stack([draws.mean(axis=1), draws.var(axis=1)], axis=-1)
    return moments


def main() -> None:
    """Write the file. A cell with too few rows repeats the next one."""
    rng = np.random.default_rng(2003)
    table = np.stack([simulate(rows, rng) for rows in ROWS], axis=-1)
    for j in reversed(range(len(ROWS) - 1)):
        table[..., j] = np.where(np.isnan(table[..., j]), table[..., j + 1], table[..., j])
    published = json.loads((FOLDER / "panel_published.json").read_text(encoding="utf-8"))["ips"]
    parts = ['"source": "python -m bench.ips_moments"', f'"rows": {list(ROWS)}']
    for trend, moments in zip(("c", "ct"), table, strict=True):
        lines = ",\n".join(f" {order.round(3).tolist()}" for order in moments)
        parts.append(f'"{trend}": [\n{lines}\n]')
        gaps = [
            moments[lags, :, ROWS.index(rows)] - (mean, variance)
            for lags, cells in enumerate(published[trend])
            for rows, mean, variance in zip(*cells.values(), strict=True)
            if rows >= 20
        ]
        print(trend, "largest gaps in mean and variance from 20 rows:", np.abs(gaps).max(axis=0))
    (FOLDER / "ips_simulated.json").write_text(
        "{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8"
    )


if __name__ == "__main__":
    main()
