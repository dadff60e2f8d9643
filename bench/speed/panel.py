"""Panel tests: the DF-GLS-SUR bootstrap against a NumPy loop, and the battery against tsecon."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import jaxroot
from bench.speed import _sur_loop
from bench.timing import Race, largest_gap, measure, walk_frame
from jaxroot.kernels.blocks.lags import default_max_lags

_DRAWS, _LOOPED_DRAWS = 5000, 100


def _bootstrap_race(max_lags: int, target: float | None) -> Race:
    panel = walk_frame(100, 20)
    test = partial(jaxroot.panel.dfgls_sur, max_lags=max_lags, inference="gaussian")
    ours = measure(lambda: test(panel), 3)
    loop = partial(_sur_loop.bootstrap, panel.to_numpy(), max_lags, _LOOPED_DRAWS)
    theirs = measure(loop, 3, _DRAWS / _LOOPED_DRAWS)
    job = f"DF-GLS-SUR, 5,000 draws, 20 x 100, up to {max_lags} lags"
    gap = largest_gap([ours.value.statistic], theirs.value[:1])
    return Race(job, "NumPy loop", ours, theirs, target, gap)


def _battery_races() -> Iterator[Race]:
    import tsecon

    panel = walk_frame(200, 1000)
    units = np.ascontiguousarray(panel.to_numpy().T)
    for name, options in {"ips": {}, "llc": {"convention": "plm"}, "fisher": {}}.items():
        test = getattr(jaxroot.panel, name)
        ours = measure(partial(test, panel, lags="aic", inference="asymptotic", **options), 9)
        theirs = measure(partial(tsecon.panel_unit_root, units, test=name, lags="aic"), 3)
        gap = largest_gap(ours.value.units["statistic"], theirs.value["per_unit_tstat"])
        yield Race(f"{name}, AIC, 1,000 units x 200", "tsecon", ours, theirs, 20, gap)


def races() -> Iterator[Race]:
    """The bootstrap at a short and at the default lag limit, then the battery."""
    yield _bootstrap_race(4, 30)
    yield _bootstrap_race(default_max_lags(100), None)
    yield from _battery_races()
