"""The options, the lengths and the numbers of series on which each surface is fitted."""

from collections.abc import Iterator
from typing import NamedTuple

from jaxroot.inference.procedure import Definition, Options, Test
from jaxroot.kernels.efficient import M_KINDS
from jaxroot.kernels.order import ESTIMATORS
from jaxroot.workbench.fitting import REWARDS

MAIN = {10: 15, 14: 15, 20: 25, 30: 25, 50: 35, 70: 25, 100: 70, 160: 20, 250: 25, 500: 60}
MAIN |= {1000: 7, 2000: 8}
"""By length, thousands of series for the options that most calls have."""
SIDE = {14: 5, 25: 8, 50: 10, 100: 20, 250: 6, 500: 12}
SHORT_AUTO = {22: 15, 23: 20, 26: 15, 39: 20}
"""Further lengths for a KPSS test with the automatic bandwidth, whose null moves quickly there."""

_TRENDS = [{}, {"trend": "ct"}]
_RULES = [{"lags": "aic"}, {"lags": "bic"}, {"lags": "maic"}, {"lags": "aic", "max_lags": 2}]


def _with(option: str, *values: object, **others: object) -> list[Options]:
    return [{option: value, **others} for value in values]


def _lags(**other: object) -> list[Options]:
    """Fixed lags and the other rules, shared out between the defaults and another setting."""
    rules = [*_RULES, {"lags": "bic", **other}, {"lags": "aic", **other}]
    return [*_with("lags", 0, 1, 3, 8), *_with("lags", 0, 2, 6, **other), *rules]


def _bandwidths(**other: object) -> list[Options]:
    fixed = [*_with("bandwidth", 0, 2, "short", "long", 30), *_with("bandwidth", 0, 4, 12, **other)]
    return [*fixed, {"bandwidth": "auto"}, {"bandwidth": "auto", **other}]


class Recipe(NamedTuple):
    """The departures from a test's default options that its fit sees."""

    main: list[Options]
    side: list[Options]
    rewards: tuple[float, float] = REWARDS[1]
    """What a rejected alternative is worth, if the Gaussian p-value rejects it too and if not."""
    slack: float = 1.0
    """The share of the usual slack above the level that the null families get."""


_NO_NEW = REWARDS[0]
_SHORT_OF_A_SEASON = ("dfgls", "ers", "ng_perron", "df_max", "elliott_muller", "zivot_andrews")
_LAGGED = Recipe(_TRENDS, _lags(trend="ct"))
_SCORES = [*_with("scores", "sign", "normal"), *_with("scores", "sign", "normal", trend="ct")]
RECIPES = {
    "adf": Recipe(
        [*_TRENDS, {"trend": "n"}, {"lags": 0}],
        [
            *_lags(trend="ct"),
            *_with("lags", 2, 4, 14),
            *_with("lags", 1, 4, "maic", trend="ct"),
            *_with("lags", 0, 1, 5, trend="n"),
            *_with("lags", "aic", 0, 3, trend="ctt"),
        ],
    ),
    "adf_phi": Recipe(
        [{}, {"kind": "phi1"}], [{"kind": "phi2"}, *_lags(kind="phi1"), {"kind": "phi2", "lags": 1}]
    ),
    "phillips_perron": Recipe(
        _TRENDS,
        [
            *_bandwidths(trend="ct"),
            *_with("trend", "n", "ctt"),
            *_with("trend", "n", "c", "ct", kind="rho"),
            *_with("bandwidth", 0, "short", kind="rho"),
        ],
    ),
    "dfgls": _LAGGED,
    "ers": Recipe(
        _TRENDS,
        [
            *_LAGGED.side,
            *_with("trend", "c", "ct", variance="ols"),
            {"variance": "null", "lags": 0},
        ],
    ),
    "ng_perron": Recipe(
        _TRENDS, [*_LAGGED.side, *_with("kind", *M_KINDS), *_with("kind", *M_KINDS, trend="ct")]
    ),
    "df_max": _LAGGED,
    "elliott_muller": _LAGGED,
    "kss": _LAGGED,
    "union": Recipe([{}], [*_with("kind", "mu", "tau", "four"), *_lags(kind="mu")]),
    "double_root": Recipe(
        [{}, {"kind": "z"}],
        [
            *_with("estimator", *ESTIMATORS),
            *_with("trend", "n", "ct", estimator="hasza-fuller"),
            *_with("lags", 0, 1, 5, "bic"),
            {"lags": 0, "estimator": "ols"},
            *_with("bandwidth", 0, "long", "auto", kind="z"),
            {"kind": "z", "estimator": "ols"},
            {"kind": "z", "variance": "residual"},
        ],
    ),
    "kpss": Recipe([*_TRENDS, {"bandwidth": "short"}], _bandwidths(trend="ct"), _NO_NEW),
    "rank_kpss": Recipe(
        _TRENDS, [*_SCORES, *_with("bandwidth", 0, 2, "long", 30, "auto")], _NO_NEW
    ),
    "rank_partial_sum": Recipe(_TRENDS, []),
    "rank_unit_root": Recipe([{}], _with("scores", "sign", "wilcoxon")),
    "range_unit_root": Recipe([{}], []),
    "variance_ratio": Recipe(
        [{}],
        [
            *_with("horizon", 4, 16, (2, 4, 8)),
            *_with("horizon", 2, 8, robust=False),
            *_with("horizon", 2, 4, overlap=False),
        ],
    ),
    "zivot_andrews": Recipe(
        [{}, {"breaks": "both"}],
        [
            *_with("lags", "aic", 0, breaks="trend"),
            *_with("lags", 0, 2, breaks="both"),
            *_with("lags", 0, 1, 6, "bic", "maic"),
        ],
    ),
    "lee_strazicich": Recipe(
        [{}, {"n_breaks": 1}],
        [
            *_with("n_breaks", 2, 1, breaks="both"),
            {"n_breaks": 0},
            {"lags": 0},
            *_with("lags", 0, 4, "bic", n_breaks=1),
            {"n_breaks": 1, "breaks": "both", "lags": 0},
        ],
    ),
    "fourier_adf": Recipe(
        _TRENDS,
        [
            *_with("lags", 0, 1, 6, "bic", "maic"),
            {"trend": "ct", "lags": 0},
            {"frequency": 1},
            {"frequency": 3, "trend": "ct"},
        ],
    ),
    "fourier_kpss": Recipe(
        _TRENDS,
        [
            *_with("bandwidth", 0, "short", "long"),
            {"trend": "ct", "bandwidth": 2},
            {"frequency": 1},
            {"frequency": 3, "trend": "ct"},
        ],
        _NO_NEW,
    ),
    "robust_unit_root": Recipe([{}], _with("trend", "c", "ct"), (0.25, 0.25), 0.4),
    "robust_kpss": Recipe(
        _TRENDS,
        [{"scores": "wilcoxon"}, {"scores": "wilcoxon", "trend": "ct"}, *_SCORES],
        (0.1, 0.01),
    ),
}

_PAPER = {"lag_search": "each", "lags": "tstat", "max_lags": 8}
VARIANTS = {
    "zivot_andrews_each": Recipe(
        [],
        [
            *_with("breaks", "level", "both", **_PAPER),
            *_with("lags", "aic", "bic", lag_search="each"),
            {"lag_search": "each", "max_lags": 3, "breaks": "trend"},
        ],
    )
}
"""Further surfaces, each named after its test and a word for the options that it serves."""


def _thinning(test: Test, length: int) -> float:
    """What the usual number of series is divided by, where each costs too much."""
    key, options = test.procedure.key, test.options
    if key == "lee_strazicich":
        return max(1, (length / 100) ** 1.5) if options["n_breaks"] == 2 else max(1, length / 400)
    if options.get("lag_search") == "each":
        return max(1, length / 200)
    is_ranked = key.startswith("rank") or options.get("scores", "raw") != "raw"
    costly = key == "robust_unit_root" or (is_ranked and options.get("trend") == "ct")
    return max(1, length / 250) if costly else 1


def cells(procedure: Definition, recipe: Recipe) -> Iterator[tuple[Test, dict[int, int]]]:
    """Each set of options, the defaults first, with its number of series at each length."""
    seen = set()
    for counts, settings in ((MAIN, recipe.main), (SIDE, recipe.side)):
        for test in (procedure.bind(**options) for options in settings):
            shortest = max(procedure.pvalues.surface.shortest, test.min_length + 3)
            steps = test.options.get("bandwidth") == "auto" and test.hypothesis.order == 0
            every = counts | (SHORT_AUTO if steps else {})
            thinned = {n: int(1000 * k / _thinning(test, n)) for n, k in every.items()}
            if test not in seen:
                yield test, {n: k for n, k in thinned.items() if n >= shortest and k > 900}
            seen.add(test)


def traits(test: Test) -> set[str]:
    """What settles the families that a test is fitted to."""
    key, options = test.procedure.key, test.options
    has = {
        "": True,
        "serial": key != "variance_ratio",
        "reverting": key not in ("variance_ratio", "rank_unit_root"),
        "ordinal": key in ("range_unit_root", "rank_partial_sum") and options.get("trend") != "ct",
        "seasons": key in _SHORT_OF_A_SEASON and options.get("lag_search") != "each",
        "floor": key.startswith("robust"),
        "drift": key == "union" or (key == "robust_unit_root" and options["trend"] != "c"),
        "breaks": key in ("zivot_andrews", "lee_strazicich", "fourier_adf"),
        "waves": key == "fourier_kpss" and options["frequency"] is None,
    }
    if key == "union" and options["kind"] == "mu":
        has["drift"] = False
    return {trait for trait, holds in has.items() if holds}
