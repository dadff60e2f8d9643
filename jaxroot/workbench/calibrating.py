"""Fit a user's test the surface that our own tests have."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import jax
import numpy as np
from scipy.special import ndtri

from jaxroot.engine.precision import FLOAT32
from jaxroot.engine.progress import in_one_bar
from jaxroot.engine.runner import Runner
from jaxroot.engine.settings import own_settings
from jaxroot.inference.procedure import Test
from jaxroot.inference.surface import Fit
from jaxroot.inference.warp import corrected_score
from jaxroot.kernels.blocks.tracing import check_count, precise
from jaxroot.limits import check_limit
from jaxroot.pipeline.declaration import TestLike, take_apart
from jaxroot.workbench import families, fitting
from jaxroot.workbench.families import Family
from jaxroot.workbench.fitted import Entry, Fitted, surface_of, witness
from jaxroot.workbench.procedure import Procedure
from jaxroot.workbench.rows import Bench, Rows, world

_FEWEST_REPS, _FEWEST_CHECKED = 5_000, 1_000
_FITTING_PERCENT = 40
"""Of the whole work, for the progress bar."""

_SHOCKS = {
    "Gaussian": "gaussian",
    "variance falls": "sd falls early",
    "variance rises": "sd rises",
    "GARCH": "garch",
    "heavy tails": "heavy tails",
}
_REPORTED = {
    1: {
        **_SHOCKS,
        "AR changes": "ar",
        "MA changes, negative": "lowest ma",
        "root near 1": "near root",
        "root near 1, mixed shocks": "mixed near root",
    },
    0: {
        **_SHOCKS,
        "AR levels": "ar",
        "persistent AR levels": "highest ar",
        "random walk": "walk",
        "walk with noise": "walk and noise",
    },
}
"""By the order of the null: the rows of the report, and the families that they are drawn from."""


def _rows(bench: Bench, kinds: list[Family], length: int, count: int, stream: int) -> Rows:
    drawn = world(kinds, length, count, [bench.seed, stream, length])
    features, tested = bench.described(drawn["series"])["features"], bench.tested(drawn["series"])
    if np.isnan(tested["score"]).mean() > 0.5:
        raise ValueError(
            f"{bench.test.name} has no statistic for most series of {length} points; "
            "check its kernel, or give longer lengths."
        )
    return bench.rows(length, kinds, drawn["family"], features, tested)


def _rates(rows: Rows, names: Iterable[str], fit: Fit) -> Iterator[dict[str, Any]]:
    with own_settings(FLOAT32):
        knots = jax.jit(precise(lambda x: fit.knots(x, rows.test.options)))(rows.inputs)
        scores = {"before": rows.score, "after": corrected_score(rows.score, np.asarray(knots))}
    for number, (name, family) in enumerate(zip(names, rows.families, strict=True)):
        own = rows.family == number
        rates = {when: float(np.mean(x[own] <= ndtri(0.05))) for when, x in scores.items()}
        kind = "power" if family.role == "alternative" else "size"
        yield {"kind": kind, "shocks": name, "length": rows.length, **rates, "reps": int(own.sum())}


def _own_test(test: TestLike, options: Mapping[str, Any]) -> tuple[Procedure, Test]:
    call = take_apart(test)
    own, name = call.function, call.procedure.name
    if not isinstance(own, Procedure):
        raise TypeError(f"calibrate takes a Procedure of your own; {name} is calibrated already.")
    if own.data != "series":
        raise ValueError(
            f"A surface looks at one series, and {name} takes a {own.data}; use "
            "inference='bootstrap' for it."
        )
    if own.process is not None:
        raise ValueError(f"A surface corrects the Gaussian null, so leave process= out of {name}.")
    return own, call.procedure.bind(**call.keywords | dict(options))


@in_one_bar
def calibrate(
    test: TestLike,
    *,
    length: int | Iterable[int] = (25, 50, 100, 250, 500),
    reps: int = 40_000,
    seed: int = 0,
    progress: bool | None = None,
    **options: Any,
) -> Procedure:
    """Fit your own test a surface, so that its default p-values hold on ordinary data.

    The surface moves the Gaussian null for the changing variance, the heavy tails and the serial
    correlation of each series. It is jaxroot's own method, and the code that fits ours fits yours.

    Parameters
    ----------
    test
        A `Procedure` for one series, or a ``functools.partial`` of one.
    length
        The lengths to fit at. A series outside them is corrected like the nearest.
    reps, seed
        The number of series at each length, and their seed.
    progress
        As for `adf`.
    **options
        The kernel's options. They become the defaults of the test that is returned. To serve
        others too, calibrate that test again with them.

    Returns
    -------
    Procedure
        The same test with the surface. Its ``report`` has the size and the power before and
        after, and ``save(path)`` writes the surface to a file.
    """
    own, bound = _own_test(test, options)
    reps, seed = check_count("reps", reps, _FEWEST_REPS), check_count("seed", seed)
    order, runner = bound.hypothesis.order, Runner.create("float64", progress)
    surface, listed = surface_of(order), list(length) if isinstance(length, Iterable) else [length]
    least = max(surface.shortest, bound.min_length)
    lengths = sorted({check_count("length", each, least) for each in listed})
    if not lengths:
        raise ValueError("length has no values; give at least one.")
    check_limit("calibration", reps * sum(lengths))
    known = witness(bound)

    every = families.WALKS if order else families.LEVELS
    ordinary = [family for family in every.values() if family.needs in families.ORDINARY]
    shown = [every[name]._replace(share=1) for name in _REPORTED[order].values()]
    checked = len(shown) * max(_FEWEST_CHECKED, reps // 20)
    sizes = (*[n for n in lengths if n <= lengths[-1] / 4][-1:], lengths[-1])
    bench = Bench(bound, surface, replace(runner, optimised=True), seed, sizes)
    with runner.bar(100, f"Calibrating {own.name}") as advance:
        fitted, fresh = [], []
        for each in lengths:
            fitted.append(_rows(bench, ordinary, each, reps, 0))
            fresh.append(_rows(bench, shown, each, checked, 1))
            advance((100 - _FITTING_PERCENT) * each / sum(lengths))
        rewards = fitting.REWARDS[order]
        fit = fitting.fit(fitted, seed, rewards, advance=lambda x: advance(_FITTING_PERCENT * x))
    fit = Fit.from_plain(fit.plain())  # so that a saved surface gives the very same p-values
    rates = [row for rows in fresh for row in _rates(rows, _REPORTED[order], fit)]
    earlier = own._fitted.entries if own._fitted else ()
    kept = (entry for entry in earlier if entry.options != bound.options)
    return own._having(Fitted(order, (*kept, Entry(bound.options, fit, known, rates))))
