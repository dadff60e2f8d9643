"""The manual's picture and table, from the stored rates: ``python -m bench.gauntlet.report``."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd

from bench.gauntlet.processes import CASES
from bench.gauntlet.run import RESULTS
from jaxroot.report.table import Table

PICTURE = Path(__file__).parents[2] / "docs" / "reference" / "robust.png"
_OURS = {"marker": "o", "color": "#0b5cad", "s": 34, "zorder": 3}
_USUAL = [
    {"marker": marker, "color": color, "s": 22, "linewidths": 1.2}
    for marker, color in (("x", "#c8401e"), ("+", "#555555"), ("2", "#b07d00"))
]
_UNIT_ROOT_TESTS = ["robust_unit_root", "adf", "dfgls", "union"]
_STATIONARITY_TESTS = ["robust_kpss", "kpss"]
_ORDER_2 = ("classify order 2", "adf order 2")


def stored(length: int) -> pd.DataFrame:
    """The rates at one length, by process, with each one's group and truth."""
    rates = pd.read_csv(RESULTS).query(f"length == {length}").set_index("process")
    cases = [CASES[name] for name in rates.index]
    return rates.assign(group=[c.group for c in cases], truth=[c.truth for c in cases])


def _panel(ax: Any, rates: pd.DataFrame, tests: list[str], title: str, is_size: bool) -> None:
    """A row for each process, with a line between the groups."""
    rows = range(len(rates))
    for test, style in zip(tests, [_OURS, *_USUAL], strict=False):
        ax.scatter(rates[test], rows, label=test, clip_on=False, **style)
    if is_size:
        ax.axvline(5, color="black", linewidth=0.8)
    for group in rates["group"].unique():
        first = rates["group"].tolist().index(group)
        ax.axhline(first - 0.5, color="#888888", linewidth=0.6)
        label = group.replace("harder unit root", "harder")
        ax.text(101, first - 0.5, label, rotation=270, va="top", color="#555555", fontsize=8)
    ax.set(xlim=(0, 100), ylim=(len(rates) - 0.5, -0.5), title=title, xlabel="% rejected at 5%")
    ax.set_yticks(rows, rates.index)
    ax.grid(axis="y", color="#eeeeee")
    ax.set_axisbelow(True)
    if is_size:
        ax.legend(loc="upper right")


def picture() -> None:
    """Size on the left and power on the right, at 100 points."""
    rates = stored(100).drop("double root")
    walks, stationary = (rates[rates["truth"] == truth] for truth in ("unit root", "stationary"))
    level = stationary[stationary["group"] != "near a unit root"]
    plt.rcParams.update({"font.size": 9, "legend.framealpha": 1})
    figure, axes = plt.subplots(
        2, 2, figsize=(10, 10.5), height_ratios=(27, 16), layout="constrained"
    )
    _panel(axes[0, 0], walks, _UNIT_ROOT_TESTS, "Size: a true unit root is rejected", True)
    _panel(axes[0, 1], stationary, _UNIT_ROOT_TESTS, "Power: a false unit root is rejected", False)
    _panel(axes[1, 0], level, _STATIONARITY_TESTS, "Size: true stationarity is rejected", True)
    walks = walks[walks["group"] == "unit root"]
    _panel(axes[1, 1], walks, _STATIONARITY_TESTS, "Power: false stationarity is rejected", False)
    figure.savefig(PICTURE, dpi=110)


def summary(length: int) -> dict[str, str]:
    """The headline rates at one length, with those of the usual functions in brackets."""
    rates = stored(length)
    group = dict(list(rates.groupby("group")))
    walks, stationary = group["unit root"], group["stationary"]
    stable = pd.concat([stationary, group["near a unit root"]])
    unit_root, kpss = ("robust_unit_root", "adf"), ("robust_kpss", "kpss")

    def worst(rows: pd.DataFrame, columns: tuple[str, ...]) -> str:
        return "{:.1f} ({:.0f})".format(*rows[list(columns)].max())

    def called(verdict: str) -> tuple[str, ...]:
        return f"classify {verdict}", f"compare {verdict}"

    powers = ("c-10", "c-20", "far start", "trend", "white", "ar0.5")
    return {
        "Unit root rejected: worst of 12 unit roots": worst(walks, unit_root),
        **{f"Unit root rejected: {name}": worst(rates.loc[[name]], unit_root) for name in powers},
        "Stationarity rejected: worst of 10 stationary": worst(stationary, kpss),
        "Stationarity rejected: iid": worst(rates.loc[["iid"]], kpss),
        "A unit root called stationary: worst of 12": worst(walks, called("stationary")),
        "Stationary called a unit root: worst of 18": worst(stable, called("unit root")),
        "A random walk left inconclusive": worst(rates.loc[["iid"]], called("inconclusive")),
        "A unit root given order 2: worst of 12": worst(walks, _ORDER_2),
        "A double root given order 2": worst(rates.loc[["double root"]], _ORDER_2),
    }


def main() -> None:
    """Write the picture, and print the table."""
    picture()
    lengths = pd.read_csv(RESULTS)["length"].unique()
    frame = pd.DataFrame({f"T = {length}": summary(length) for length in lengths})
    note = "In brackets: adf, kpss, the two together, and for the order adf on the differences."
    print(Table("Percent of series", frame.reset_index(names=""), [note]).markdown())


if __name__ == "__main__":
    main()
