"""How well each rule's order of integration forecasts: ``python -m bench.forecasts FILE``.

The file holds monthly series, such as FRED-MD. Each is cut into stretches of eleven years, in logs
if it is positive, and the year after each stretch is forecast.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import jaxroot

Series = NDArray[np.float64]

_KNOWN, _AHEAD, _APART, _MOST_LAGS = 132, 12, 60, 13
_RULES = {
    "integration_order": jaxroot.integration_order,
    'method="dickey-pantula"': partial(
        jaxroot.integration_order, method="dickey-pantula", inference="gaussian"
    ),
    'method="kpss"': partial(jaxroot.integration_order, method="kpss"),
    "classify": jaxroot.classify,
}


def forecast(y: Series, order: int) -> Series:
    """By an autoregression of the differences, with lags by AIC, and a mean below order 2."""
    steps = np.diff(y, order)
    mean = steps.mean() if order < 2 else 0.0
    rows = np.lib.stride_tricks.sliding_window_view(steps - mean, _MOST_LAGS + 1)[:, ::-1]

    def fit(lags: int) -> tuple[float, Series]:
        weights = np.linalg.lstsq(rows[:, 1 : lags + 1], rows[:, 0])[0]
        errors = rows[:, 0] - rows[:, 1 : lags + 1] @ weights
        return len(rows) * np.log(errors @ errors + 1e-300) + 2 * lags, weights

    weights = min(map(fit, range(_MOST_LAGS + 1)), key=lambda found: found[0])[1]
    path = steps - mean
    for _ in range(_AHEAD):
        path = np.append(path, weights @ path[::-1][: len(weights)])
    ahead = path[-_AHEAD:] + mean
    for taken in reversed(range(order)):
        ahead = np.diff(y, taken)[-1] + ahead.cumsum()
    return ahead


def scaled_errors(y: Series) -> list[float]:
    """At each order, the mean absolute error over that of repeating the year before."""
    known, later = y[:_KNOWN], y[_KNOWN:]
    scale = np.abs(known[_AHEAD:] - known[:-_AHEAD]).mean()
    return [np.abs(forecast(known, order) - later).mean() / scale for order in range(3)]


def main() -> None:
    """Print each rule's mean scaled error, and how often it gives each order."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    stretches = []
    for _, column in jaxroot.read(parser.parse_args().file).items():
        y = column.interpolate(limit_area="inside").dropna().to_numpy()
        y, ends = np.log(y) if y.min() > 0 else y, range(len(y), _KNOWN + _AHEAD - 1, -_APART)
        stretches += [y[end - _KNOWN - _AHEAD : end] for end in ends]
    errors, known = np.array(list(map(scaled_errors, stretches))), np.array(stretches).T[:_KNOWN]
    table = {}
    for name, rule in _RULES.items():
        orders = np.nan_to_num(rule(known).order, nan=1).astype(int)
        counts = {f"order {order}": np.sum(orders == order) for order in range(3)}
        table[name] = {"error": errors[np.arange(len(orders)), orders].mean()} | counts
    print(pd.DataFrame.from_dict(table, orient="index").round(3))


if __name__ == "__main__":
    main()
