"""Figures. Each draws on the axes it is given, or on new ones, and returns them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxroot.data.lazy_pandas import pd
from jaxroot.data.messages import date_text, printable
from jaxroot.inference.evidence import LEVELS, Evidence
from jaxroot.inference.pivot import Floats
from jaxroot.report.cells import number_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # matplotlib is optional

REJECT_COLOUR = "C3"
_SMALLEST_SHOWN = 1e-4


def axes(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("Plots need matplotlib: pip install matplotlib") from None
    return pyplot.subplots(layout="constrained")[1]


def literal(label: Any) -> str:
    """A label that matplotlib will not read as mathematics."""
    return printable(label).replace("$", r"\$")


def along_dates(ax: Axes, dates: pd.Index) -> Any:
    """Where these labels stand on the horizontal axis. Text goes by position, under a few ticks."""
    dates = dates.to_timestamp() if isinstance(dates, pd.PeriodIndex) else dates
    if dates.dtype.kind in "iufM" and dates.is_monotonic_increasing:
        if dates.dtype.kind == "M":
            from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

            zone = getattr(dates, "tz", None)
            ax.xaxis.set_major_locator(locator := AutoDateLocator(tz=zone))
            ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=zone))
        return dates
    ticks = np.arange(0, len(dates), max(1, len(dates) // 5))
    ax.set_xticks(ticks, [literal(date_text(date)) for date in dates[ticks]])
    return np.arange(len(dates))


def titled(ax: Axes, title: str, **labels: Any) -> Axes:
    """Finish a figure with its title, the labels of its axes, and a legend."""
    ax.set(title=literal(title), **labels)
    ax.legend(frameon=False)
    return ax


def null_distribution(
    evidence: Evidence, row: int, statistic: float, title: str, ax: Axes | None
) -> Axes:
    """A histogram whose bins are the null's quantiles, with the 5% rejection region shaded."""
    ax = axes(ax)
    (five,) = np.flatnonzero(LEVELS == 0.05)
    picked = np.arange(five % 2, len(LEVELS), 2)
    edges, levels = evidence.null_quantiles(row)[picked], LEVELS[picked]
    distinct = ~np.isnan(edges) & (np.diff(edges, append=np.inf) != 0)
    edges, levels = edges[distinct], levels[distinct]
    if len(edges) < 2:
        raise ValueError("There are too few draws to show a distribution; use more of them.")
    density = np.diff(levels) / np.abs(np.diff(edges))
    ax.stairs(density, edges, fill=True, color="0.8", label="null distribution")
    if rejecting := np.count_nonzero(levels[1:] <= 0.05):
        tail = (density[:rejecting], edges[: rejecting + 1])
        ax.stairs(*tail, fill=True, color=REJECT_COLOUR, alpha=0.6, label="rejects at 5%")
    two_sided = evidence.side == "both"
    observed = f"observed (p = {number_text(evidence.pvalue[row], is_pvalue=True)})"
    ax.axvline(abs(statistic) if two_sided else statistic, color="C0", label=observed)
    xlabel = "absolute statistic" if two_sided else "statistic"
    return titled(ax, title, xlabel=xlabel, ylabel="density")


def pvalue_histogram(pvalues: Floats, name: str, null: str, ax: Axes | None) -> Axes:
    """Twenty bins, so that the first holds the rejections at 5%."""
    ax, known = axes(ax), pvalues[~np.isnan(pvalues)]
    counts = np.bincount(np.clip(np.ceil(known * 20) - 1, 0, 19).astype(int), minlength=20)
    bars = ax.bar(np.arange(20) / 20, counts, 0.05, align="edge", color="0.7", edgecolor="white")
    bars[0].set(facecolor=REJECT_COLOUR, label=f"rejected at 5%: {counts[0]:,}")
    line = ax.axhline(len(known) / 20, color="black", linestyle="--", linewidth=1)
    line.set_label(f"expected under the null ({null})")
    title = literal(f"{name}: {len(known):,} series")
    ax.set(title=title, xlabel="p-value", ylabel="series", xlim=(0, 1))
    ax.legend(handles=[bars[0], line], frameon=False)
    return ax


def stems(
    values: Mapping[str, float], base: float, limit: float, marked: Any, ax: Axes | None
) -> Axes:
    """A stem from ``base`` to each value, in colour if ``marked``, and a line at ``limit``."""
    ax, x, heights = axes(ax), np.arange(len(values)), list(values.values())
    colours = np.where(marked, REJECT_COLOUR, "C0").tolist()
    ax.vlines(x, heights, base, colors=colours, linewidth=1)
    ax.scatter(x, heights, color=colours, zorder=3)
    ax.axhline(limit, color="black", linestyle="--", linewidth=1)
    names = ["\n".join(map(literal, name.split("\n"))) for name in values]
    slanted = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len(x) > 4 else {}
    ax.set_xticks(x, names, **({"rotation": 90} if len(x) > 10 else slanted))
    ax.set_xlim(-0.5, len(x) - 0.5)
    return ax


def pvalue_stems(pvalues: Mapping[str, float], alpha: float, ax: Axes | None) -> Axes:
    """Some p-values on a logarithmic scale, against the level ``alpha``."""
    shown = {name: np.maximum(pvalue, _SMALLEST_SHOWN) for name, pvalue in pvalues.items()}
    ax = stems(shown, 1, alpha, np.less_equal(list(pvalues.values()), alpha), ax)
    label = f"p-value, down to {_SMALLEST_SHOWN:g}"
    ax.set(ylabel=label, yscale="log", ylim=(_SMALLEST_SHOWN / 2, 1.3))
    return ax


def counts(words: Any, title: str, ax: Axes | None) -> Axes:
    """How many series have each answer."""
    ax, (names, numbers) = axes(ax), np.unique(words.astype(str), return_counts=True)
    ax.bar_label(ax.barh(names, numbers, color="0.7"), fmt="{:,.0f}", padding=3)
    ax.set(title=title, xlabel="series", xlim=(0, 1.12 * numbers.max()), ylim=(len(names), -1))
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    return ax


def power_curves(curves: Mapping[str, pd.DataFrame], x: str, alpha: float, ax: Axes | None) -> Axes:
    """Rejection rates against ``x``, each in a band of two standard errors."""
    ax, lines = axes(ax), []
    for label, curve in curves.items():
        numeric = curve[x].dtype.kind in "fiu"
        curve = curve.sort_values(x) if numeric else curve.astype({x: str})
        rate, error = curve["rejection_rate"], 2 * curve["std_error"]
        (line,) = ax.plot(curve[x], rate, marker="o", markersize=3, label=literal(label))
        lines.append(line)
        ax.fill_between(
            curve[x], rate - error, rate + error, color=line.get_color(), alpha=0.2, lw=0
        )
    ax.axhline(alpha, color="black", linestyle="--", linewidth=1)
    ax.set(xlabel=x, ylabel=f"rejection rate at {alpha * 100:g}%", ylim=(0, 1.02))
    # matplotlib leaves out a label that starts with an underscore, unless it is set afterwards.
    shown = [each for each in ax.get_legend_handles_labels()[0] if each not in lines] + lines
    legend = ax.legend(shown, ["?"] * len(shown), frameon=False)
    for entry, each in zip(legend.get_texts(), shown, strict=True):
        entry.set_text(str(each.get_label()))
    return ax
