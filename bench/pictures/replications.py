"""Each paper's main table or figure, redrawn from our stored results with the published values."""

from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_RESULTS = Path(__file__).parents[1] / "replicate" / "results"
_PUBLISHED = {"marker": "o", "linestyle": "", "markerfacecolor": "none", "markersize": 7}


def _results(pattern: str) -> pd.DataFrame:
    return pd.concat(map(pd.read_csv, sorted(_RESULTS.glob(f"{pattern}.csv"))), ignore_index=True)


def _panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    size = (8, 0.7 + 2.5 * rows)
    figure, axes = plt.subplots(rows, columns, figsize=size, sharey=True, layout="constrained")
    return figure, list(axes.flat)


def _legend(figure: Figure, ax: Axes, columns: int = 5) -> Figure:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _beside(ax: Axes, cells: pd.DataFrame, along: str, by: str, label: str) -> None:
    """Our values as lines, and the published ones as circles of the same colour."""
    for name, part in cells.groupby(by):
        (line,) = ax.plot(part[along], part["ours"], label=label.format(name))
        ax.plot(part[along], part["published"], color=line.get_color(), **_PUBLISHED)
    ax.plot([], color="k", label="published", **_PUBLISHED)


def _against(patterns: dict[str, str]) -> Figure:
    """Our values against the published ones, in a panel for each title and its results."""
    figure, axes = _panels(1, len(patterns))
    for ax, (title, pattern) in zip(axes, patterns.items(), strict=True):
        cells = _results(pattern)
        far, points = cells["gap in s.e."].abs() > 3, cells[["published", "ours"]]
        ax.axline((0, 0), slope=1, color="0.7", linewidth=1)
        ax.plot(*points[~far].T.values, ".", label="within 3 standard errors")
        ax.plot(*points[far].T.values, "C3x", label="further off")
        ax.set(title=title, xlabel="published", ylabel="ours")
    return _legend(figure, ax)


def _efficient() -> Figure:
    figure, axes = _panels(1, 2)
    cells = _results("efficient_*_1996")
    for ax, (trend, part) in zip(axes, cells.groupby("trend"), strict=True):
        _beside(ax, part, "length", "level", "ours at {:.0%}")
        ax.set(title="with a constant" if trend == "c" else "with a trend", xlabel="T")
    axes[0].set(ylabel="critical value of $P_T$")
    return _legend(figure, ax)


def _shelef() -> Figure:
    figure, axes = _panels(1, 4)
    cells = _results("shelef_power_*")
    for ax, (errors, part) in zip(axes, cells.groupby("errors", sort=False), strict=True):
        rivals = _results(f"shelef_rejections_*_level_{str(errors).replace('-', '_')}_errors")
        rivals = rivals.query("length == 100 and phi == 0.95")
        ax.plot(part["start"], part["ours"], label="Gini, zero_start")
        ax.plot(part["start"], part["valid"], label="Gini, default")
        ax.plot(rivals["start"], rivals["DF"] / 100, ":", label="Dickey-Fuller")
        ax.plot(part["start"], part["published"], color="k", label="published", **_PUBLISHED)
        ax.set(title=f"{errors} errors", xlabel="start", xticks=[0, 3, 6], ylim=(0, 1))
    axes[0].set(ylabel="power at 5%")
    return _legend(figure, ax)


def _shin_lee() -> Figure:
    return _against(
        {"Table 2: size": "shin_lee_*_table_2_*", "Table 3: power": "shin_lee_*_table_3_*"}
    )


def _lopez() -> Figure:
    figure, axes = _panels(2, 4)
    for row, (trend, terms) in enumerate({"c": "constant", "ct": "trend"}.items()):
        panels = _results(f"lopez_size_of_*_trend_{trend}").groupby("N")
        for ax, (count, part) in zip(axes[4 * row :], panels, strict=False):
            _beside(ax, part, "T", "omega", "ours, correlation {}")
            ax.set(title=f"{terms}, N = {count}", xlabel="T")
    figure.supylabel("size at 5%", fontsize="medium")
    return _legend(figure, ax)


def _unions() -> Figure:
    figure, axes = _panels(2, 3)
    curves, quoted = _results("unions_*_no_trend_t_1_000"), _results("unions_quoted_powers*")
    for ax, (g2, part) in zip(axes, curves.groupby("g2"), strict=True):
        for name in ("DF_mu", "KSS_mu", "U_mu", "DF_tau", "KSS_tau", "U_tau"):
            style = "-" if name.startswith("U") else ":"
            (line,) = ax.plot(part["c"], part[name], style, label=name.replace("_", " "))
            own = quoted[(quoted["g2"] == g2) & (quoted["test"] == name)].query("local_trend == 0")
            ax.plot(own["c"], own["published"], color=line.get_color(), **_PUBLISHED)
        ax.set(title=f"$g^2$ = {g2}", xlabel="c", ylim=(0, 1.02))
    ax.plot([], color="k", label="quoted in the text", **_PUBLISHED)
    figure.supylabel("power at 5%", fontsize="medium")
    return _legend(figure, ax, 7)


def _rank_power() -> Figure:
    figure, axes = _panels(2, 3)
    powers = _results("pelagatti_sen_size_adjusted_power_*").set_index("test")
    for ax, (noise, part) in zip(axes, powers.groupby("noise", sort=False), strict=True):
        for scores, curve in part.drop(columns="noise").iterrows():
            label = "KPSS" if scores == "raw" else f"{scores} scores"
            ax.semilogx(curve.index.astype(float), curve.to_numpy(), label=label)
        ax.set(title=f"{noise} noise".replace("local", "local cauchy"), xlabel="signal to noise")
    figure.supylabel("size-adjusted power at 5%", fontsize="medium")
    return _legend(figure, ax)


def _rank_size() -> Figure:
    stem = "pelagatti_sen_size_at_5_around_a"
    return _against({"size around a level": f"{stem}_level", "size around a line": f"{stem}_line*"})


def pictures() -> Iterator[tuple[str, Figure]]:
    """The pictures of docs/replications."""
    for draw in (_efficient, _shelef, _shin_lee, _lopez, _unions, _rank_size, _rank_power):
        yield f"replication{draw.__name__}", draw()
