"""Size, power and coverage of the defaults for bubbles, relations, systems and seasons."""

import itertools
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import jaxroot
from jaxroot.workbench.draws import Draw, Values

Make = Callable[[Draw], Values]
Outcome = tuple[Any, Any]
"""For each replication, before and after: whether it rejected, or covered."""


class Case(NamedTuple):
    """One row of the table."""

    test: str
    data: str
    length: int
    kind: str
    count: int
    run: Callable[[Draw], Outcome]


SHOCKS: dict[str, Make] = {
    "Gaussian": lambda d: d.normal(),
    "GARCH": lambda d: d.garch(d.student(6) / 1.5**0.5, 0.1, 0.98),
    "Cauchy": lambda d: d.student(1),
    "sd triples": lambda d: d.normal() * d.step(3, 0.5),
    "sd halves": lambda d: d.normal() * d.step(1 / 2, 0.5),
    "sd falls to a third": lambda d: d.normal() * d.step(1 / 3, 0.4),
    "AR 0.5": lambda d: d.settled(d.normal(), 0.5),
    "AR 0.8": lambda d: d.settled(d.normal(), 0.8),
    "MA -0.5": lambda d: d.moving(d.normal(), -0.5),
    "drift 0.3": lambda d: d.normal() + 0.3,
    "drift 1": lambda d: d.normal() + 1,
    "walks with noise": lambda d: d.normal() + 1.5 * np.diff(d.normal(), axis=0, prepend=0),
}


def _walks(name: str) -> Make:
    return lambda draw: SHOCKS[name](draw).cumsum(axis=0)


def _both(call: Callable[..., Any], **old: Any) -> tuple[Any, Any]:
    return call(**{"inference": "gaussian"} | old), call()


def _rejected(test: Callable[..., Any], make: Make, draw: Draw, **old: Any) -> Outcome:
    before, after = _both(partial(test, make(draw)), **old)
    return before.reject(), after.reject()


def _bubble(start: float, end: float, bursts: bool, draw: Draw) -> Values:
    """Log prices that move by 3% a date, of which an explosive stretch triples the price."""
    first, last = int(start * draw.length), int(end * draw.length)
    growth = np.expm1(np.linspace(0, 3, last - first + 1)[1:])
    added = np.zeros(draw.length)
    added[first:last], added[last:] = np.log(3) * growth / growth[-1], np.log(3) * (not bursts)
    return 0.03 * draw.normal().cumsum(axis=0) + added[:, None]


def _bubbles() -> Iterator[Case]:
    alternatives = {
        "a bubble triples the price and bursts": partial(_bubble, 0.4, 0.6, True),
        "a bubble triples the price by the end": partial(_bubble, 0.8, 1, False),
        "a slow bubble triples the price": partial(_bubble, 0.3, 0.7, False),
    }
    for test in (jaxroot.sadf, jaxroot.gsadf):
        case, run = partial(Case, test.__name__), partial(_rejected, test)
        for name in ("Gaussian", "GARCH", "sd triples", "AR 0.8", "drift 0.3"):
            yield case(name, 100, "size", 600, partial(run, _walks(name)))
        for name, make in alternatives.items():
            yield case(name, 100, "power", 200, partial(run, make))


def _related(
    test: Callable[..., Any], x: Make, rest: Make, slope: float, draw: Draw, **old: Any
) -> Outcome:
    """Ten replications share each x."""
    walks = x(draw)[:, np.arange(draw.count) // 10]
    y, found = slope * walks + rest(draw), []
    for start in range(0, draw.count, 10):
        results = _both(partial(test, y[:, start : start + 10], walks[:, start]), **old)
        found.append([result.reject() for result in results])
    before, after = np.hstack(found)
    return before, after


def _stationary(root: float) -> Make:
    return lambda draw: draw.settled(draw.normal(), root)


def _relations() -> Iterator[Case]:
    counts = {jaxroot.engle_granger: 600, jaxroot.phillips_ouliaris: 600}
    for test, count in (counts | {jaxroot.gregory_hansen: 200}).items():
        case, run = partial(Case, test.__name__), partial(_related, test)
        plain = _walks("Gaussian")
        for name in ("Gaussian", "GARCH", "sd falls to a third", "MA -0.5", "AR 0.8", "drift 1"):
            yield case(name, 100, "size", count, partial(run, _walks(name), _walks(name), 0))
        yield case("a stationary y", 100, "size", count, partial(run, plain, _stationary(0.4), 0))
        related = partial(run, plain, _stationary(0.7), 1)
        yield case("spread's root 0.7", 100, "power", count // 2, related)


def _bounded(x: Make, rest: Make, slope: float, covers: bool, draw: Draw) -> Outcome:
    """Two regressors for each y. The outcome is that of F, or of the first slope's interval."""
    regressors = np.dstack([x(draw), x(draw)])
    results = _both(
        partial(jaxroot.bounds_test, slope * regressors.sum(axis=2) + rest(draw), regressors)
    )
    ends = (result.intervals()["x1"] for result in results)
    before, after = (
        ((end["lower"] <= slope) & (slope <= end["upper"]) for end in ends)
        if covers
        else (result.reject() for result in results)
    )
    return before, after


def _bounds() -> Iterator[Case]:
    case, plain = partial(Case, "bounds_test"), _walks("Gaussian")
    for length in (40, 100):
        for name in (
            "Gaussian",
            "GARCH",
            "sd falls to a third",
            "sd triples",
            "MA -0.5",
            "AR 0.5",
            "drift 1",
        ):
            yield case(
                name, length, "size", 1000, partial(_bounded, _walks(name), _walks(name), 0, False)
            )
        yield case(
            "spread's root 0.5",
            length,
            "power",
            400,
            partial(_bounded, plain, _stationary(0.5), 1, False),
        )
        for name, root in itertools.product(("Gaussian", "sd falls to a third"), (0.5, 0.85)):
            spread: Make = lambda d, name=name, root=root: d.autoregress(SHOCKS[name](d), root)  # noqa: E731
            run = partial(_bounded, _walks(name), spread, 1, True)
            yield Case(
                "bounds_test, intervals",
                f"{name}, spread's root {root}",
                length,
                "coverage",
                400,
                run,
            )


def _gini() -> Iterator[Case]:
    case, old = partial(Case, "gini_cointegration"), jaxroot.Bootstrap(499, "vector sieve")
    run = partial(_related, jaxroot.gini_cointegration, inference=old)
    for name in ("Cauchy", "sd falls to a third", "MA -0.5"):
        yield case(name, 100, "size", 200, partial(run, _walks(name), _walks(name), 0))
    spread: Make = lambda draw: draw.autoregress(draw.student(1), 0.7)  # noqa: E731
    yield case(
        "a stationary y", 100, "size", 200, partial(run, _walks("Gaussian"), _stationary(0.4), 0)
    )
    yield case(
        "a stationary y, Cauchy", 100, "size", 200, partial(run, _walks("Cauchy"), spread, 0)
    )
    yield case(
        "Cauchy, spread's root 0.7", 100, "power", 100, partial(run, _walks("Cauchy"), spread, 1)
    )


def _ranks(make: Make, rank: int, draw: Draw, months: bool = False) -> Outcome:
    """Whether more than ``rank`` relations are found among three series."""
    data: Any = make(draw)
    if months:
        dates = pd.period_range("2000-01", periods=draw.length, freq="M")
        data = {i: pd.DataFrame(data[..., i], dates) for i in range(draw.count)}
    before, after = _both(partial(jaxroot.johansen, data), lags=1, drift=False, seasons=None)
    return before.rank > rank, after.rank > rank


def _three(make: Make, spread: Make | None = None) -> Make:
    def system(draw: Draw) -> Values:
        first, second = make(draw), make(draw)
        return np.stack([first, second, first + spread(draw) if spread else make(draw)], axis=1)

    return system


def _pattern(period: int, draw: Draw) -> Values:
    return 3 * draw.normal()[np.arange(draw.length) % period]


def _systems() -> Iterator[Case]:
    case = partial(Case, "johansen")
    for name in ("Gaussian", "GARCH", "sd halves", "AR 0.8", "MA -0.5", "drift 0.3"):
        yield case(name, 100, "size", 400, partial(_ranks, _three(_walks(name)), 0))
    noisy = _three(_walks("walks with noise"))
    yield case("walks with noise", 200, "size", 400, partial(_ranks, noisy, 0))
    seasonal = _three(lambda draw: draw.normal().cumsum(axis=0) + _pattern(12, draw))
    yield case("fixed seasons", 120, "size", 400, partial(_ranks, seasonal, 0, months=True))
    for name in ("Gaussian", "drift 0.3"):
        related = _three(_walks(name), _stationary(0.7))
        yield case(f"spread's root 0.7, {name}", 100, "power", 200, partial(_ranks, related, 0))
    related = _three(_walks("sd halves"), _stationary(0.3))
    yield case("rank 1, sd halves", 100, "size", 400, partial(_ranks, related, 1))


def _seasonal(root: float, make: Make, draw: Draw) -> Values:
    return np.asarray(lfilter([1], [1, 0, 0, 0, -root], make(draw), axis=0))


def _airline(period: int, draw: Draw) -> Values:
    """Both differences of it are moving averages: -0.4 at one date, and -0.56 at one cycle."""
    cycle, longer = [0] * (period - 1), Draw(draw.rng, draw.length + 4 * period, draw.count)
    yearly = longer.moving(longer.moving(longer.normal(), -0.4), *cycle, -0.56).cumsum(axis=0)
    return np.asarray(lfilter([1], [1, *cycle, -1], yearly, axis=0))[4 * period :]


def _seasons() -> Iterator[Case]:
    shocks = {name: SHOCKS[name] for name in ("Gaussian", "GARCH", "sd falls to a third")}
    moving: Make = lambda draw: draw.moving(draw.normal(), 0, 0, 0, -0.5)  # noqa: E731
    for test, order in ((jaxroot.hegy, 0), (jaxroot.ocsb, 1)):
        case, run = partial(Case, test.__name__), partial(_rejected, partial(test, period=4))

        def series(root: float, make: Make, draw: Draw, order: int = order) -> Values:
            values = _seasonal(root, make, draw)
            return values.cumsum(axis=0) if order else values

        for name, make in (shocks | {"seasonal MA -0.5": moving}).items():
            yield case(name, 100, "size", 600, partial(run, partial(series, 1, make)))
        for period, length in ((4, 100), (12, 144)):
            own = partial(_rejected, partial(test, period=period), partial(_airline, period))
            yield case(f"airline model, period {period}", length, "size", 600, own)
        stable = partial(series, 0.6, Draw.normal)
        yield case("seasonal root 0.6", 100, "power", 300, partial(run, stable))

    case = partial(Case, "canova_hansen")
    run = partial(_rejected, partial(jaxroot.canova_hansen, period=4), lag1=False)
    walk, wandering = _walks("Gaussian"), partial(_seasonal, 1, Draw.normal)
    for name, make in (shocks | {"MA -0.5": SHOCKS["MA -0.5"], "a unit root": walk}).items():
        yield case(name, 100, "size", 600, partial(run, make))
    yield case("seasonal walks", 100, "power", 300, partial(run, wandering))
    blinding = partial(run, lambda draw: wandering(draw).cumsum(axis=0))
    yield case("seasonal walks beside a unit root", 100, "power", 300, blinding)


RETURNS: dict[str, Make] = {
    "GARCH": lambda d: d.garch(d.normal(), 0.1, 0.98),
    "GARCH and t(6)": SHOCKS["GARCH"],
    "variances that shift": lambda d: d.normal() * d.step((0.25, 1.5), (0.25, 0.9)),
}


def _screens(returns: Make, draw: Draw) -> Iterator[tuple[Any, Any]]:
    """Which pairs are true and which are found, among 200 prices that hold 40 true pairs."""
    for _ in range(draw.count):
        shocks = returns(Draw(draw.rng, draw.length + 100, 201))[100:]
        prices = (shocks[:, :1] + shocks[:, 1:]).cumsum(axis=0)
        spreads = Draw(draw.rng, draw.length, 40).autoregress(shocks[:, 1:41], (0.8, 0.92))
        prices[:, :40] = prices[:, 40:80] + spreads
        results = _both(partial(jaxroot.cointegrated_pairs, prices))
        found = np.array([result.reject().sort_index() for result in results])
        y, x = np.triu_indices(200, 1)
        yield (y < 40) & (x == y + 40), found


def _pairs(count: int) -> Iterator[dict[str, Any]]:
    for name, returns in RETURNS.items():
        rng = np.random.default_rng(zlib.crc32(name.encode()))
        screens = list(_screens(returns, Draw(rng, 500, count)))
        false = [found[:, ~true].sum(axis=1) / found.sum(axis=1).clip(1) for true, found in screens]
        finds = [found[:, true].mean(axis=1) for true, found in screens]
        for share, kind, rates in (
            ("false share of the finds", "size", false),
            ("true pairs found", "power", finds),
        ):
            data = f"200 prices with {name}: {share}"
            yield _row("cointegrated_pairs", data, 500, kind, count, tuple(np.transpose(rates)))


def _slopes(fit: Callable[..., Any], root: float, draw: Draw) -> Outcome:
    """The spread's shocks have a correlation of 0.5 with those of x."""
    steps = draw.normal()
    x, spread = steps.cumsum(axis=0), draw.settled(0.5 * steps + 0.87 * draw.normal(), root)
    before, after = _both(partial(fit, x + spread, x, paired=True))
    return ~before.test_slope(1).reject(), ~after.test_slope(1).reject()


def _unrelated_slopes(fit: Callable[..., Any], draw: Draw) -> Outcome:
    walk = _walks("Gaussian")
    return _rejected(partial(fit, walk(draw), paired=True), walk, draw)


def _half_lives(make: Make, truth: float, draw: Draw) -> Outcome:
    data = make(draw)
    before = jaxroot.half_life(data, lags=0, inference=jaxroot.Bootstrap(499, scheme="iid"))
    after = jaxroot.half_life(data, inference=jaxroot.Bootstrap(499))
    return tuple((result.lower <= truth) & (truth <= result.upper) for result in (before, after))


def _halving(*weights: float) -> float:
    """The half-life of an autoregression, from its impulse response."""
    response = np.abs(lfilter([1], np.r_[1, np.negative(weights)], np.eye(1, 500)[0]))
    last = np.flatnonzero(response >= 0.5)[-1]
    return float(last + np.log(0.5 / response[last]) / np.log(response[last + 1] / response[last]))


def _intervals() -> Iterator[Case]:
    for fit in (jaxroot.dols, jaxroot.fmols):
        case = partial(Case, fit.__name__)
        for root in (0, 0.5, 0.85):
            yield case(f"spread's root {root}", 100, "coverage", 2000, partial(_slopes, fit, root))
        yield case("unrelated walks", 100, "size", 2000, partial(_unrelated_slopes, fit))
    designs: dict[str, tuple[Make, float]] = {
        "AR(1) with 0.85": (_stationary(0.85), _halving(0.85)),
        "AR(2) with 1.3, -0.4": (
            lambda d: d.autoregress(d.normal(), 1.3, -0.4),
            _halving(1.3, -0.4),
        ),
        "walks with noise": (_walks("walks with noise"), np.inf),
    }
    for name, design in designs.items():
        yield Case("half_life", f"90%, {name}", 200, "coverage", 360, partial(_half_lives, *design))


def _row(test: str, data: str, length: int, kind: str, count: int, both: Outcome) -> dict[str, Any]:
    before, after = (round(100 * float(np.mean(each)), 1) for each in both)
    row = {"test": test, "data": data, "length": length, "kind": kind}
    return row | {"before": before, "after": after, "count": count}


def cases() -> Iterator[Case]:
    """All but the screen of pairs, whose replications are whole searches."""
    for family in (_bubbles, _relations, _bounds, _gini, _systems, _seasons, _intervals):
        yield from family()


def measured(case: Case, scale: float = 1.0) -> dict[str, Any]:
    """The row of a case. Its data depend on their name alone."""
    count = max(1, round(case.count * scale))
    draw = Draw(np.random.default_rng(zlib.crc32(case.data.encode())), case.length, count)
    return _row(case.test, case.data, case.length, case.kind, count, case.run(draw))


def rows(scale: float = 1.0) -> Iterator[dict[str, Any]]:
    """The rows of the table, from ``scale`` times the usual replications."""
    with warnings.catch_warnings(action="ignore", category=jaxroot.SeriesWarning):
        yield from (measured(case, scale) for case in cases())
        yield from _pairs(max(1, round(40 * scale)))
