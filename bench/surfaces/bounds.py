"""The rows of the bounds test's surface: the usual families as y, beside varied regressors."""

import bisect
from collections import defaultdict
from collections.abc import Iterator

import jax
import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

import jaxroot
from bench.responses.bounds import RULES, refitted, searched
from bench.responses.common import bound
from jaxroot.engine.precision import precision_scope
from jaxroot.inference.procedure import Test
from jaxroot.kernels import shocks
from jaxroot.kernels.cointegration.systems import CASES
from jaxroot.methods.cointegration.bounds.surface import KINDS, as_fitted
from jaxroot.workbench.draws import Draw
from jaxroot.workbench.families import ORDINARY, WALKS
from jaxroot.workbench.rows import Rows, world

_FAMILIES = [family for family in WALKS.values() if family.needs in ORDINARY]
_CELLS, _SERIES, _AT_A_TIME = 260, 2_400, 200
_SIZES = (64, 160, 500)


_features = jax.jit(jax.vmap(shocks.changes_given, (0, None)))


def _regressor(draw: Draw, y: np.ndarray, plain: np.ndarray) -> np.ndarray:
    """A walk that may share the variance of y's changes, and have memory or a drift."""
    local = np.sqrt(
        uniform_filter1d(np.diff(y, axis=0, prepend=0) ** 2, draw.length // 5, 0).clip(0)
    )
    own = draw.step(np.exp(draw.sometimes(0.3, (-1.5, 1.5))), (0.2, 0.8))
    spread = np.where(draw.sometimes(0.5, 1), local / (local.mean(axis=0) + 1e-9) + 0.05, own)
    changes = draw.autoregress(draw.normal() * spread, draw.sometimes(0.5, (-0.3, 0.8)))
    return np.where(plain, draw.normal(), changes + draw.sometimes(0.3, (0.0, 1.0))).cumsum(axis=0)


def _statistics(test: Test, systems: np.ndarray) -> np.ndarray:
    """(3, systems), with large values rejecting."""
    trend, order, most = (test.options[name] for name in ("trend", "order", "max_lags"))
    terms, found = sum(CASES[trend]), []
    for part in np.split(systems, range(_AT_A_TIME, len(systems), _AT_A_TIME)):
        orders = (
            searched(part, most, terms)[RULES.index(order)]
            if order in RULES
            else np.tile(order, (len(part), 1))
        )
        found.append(refitted(part, orders, most, terms))
    return np.hstack(found)[[CASES[trend][1], 2, 3]]


def _cell(rng: np.random.Generator, number: int) -> Iterator[Rows]:
    """A search and a fixed order on the same systems. The first cell has the default options."""
    length = round(np.exp(rng.uniform(np.log(20), np.log(rng.choice([100, _SIZES[-1]])))))
    count, most = (
        int(rng.choice(x)) for x in ([1, 1, 1, 2, 2, 3, 3, 4, 5, 6], [1, 1, 2, 2, 3, 4, 4, 4, 6, 8])
    )
    while most * (most + 1) ** count > 2500 or 10 + most + (count + 1) * (most + 1) > length:
        most, count = (most - 1, count) if most > 1 else (most, count - 1)
    drawn = world(_FAMILIES, length, _SERIES, [int(rng.integers(2**32))])
    y, family = drawn["series"].T, drawn["family"]
    role, draw = np.array([each.role for each in _FAMILIES])[family], Draw(rng, length, len(family))
    x = np.array([_regressor(draw, y, role == "gaussian") for _ in range(count)])
    y = y + 1e-3 * draw.normal()  # so that no fit is exact
    slopes = np.where(role == "alternative", 1, draw.sometimes(0.3, 1) * (role == "null"))
    systems = np.vstack([[y + slopes * x.sum(axis=0)], x]).transpose(2, 0, 1)
    gaussian = rng.standard_normal(systems.shape).cumsum(axis=2)
    surface = jaxroot.bounds_test._procedure.pvalues.surface
    spare = min(size for size in _SIZES if size >= length) - length
    padded = np.pad(systems.mT, ((0, -len(systems) % _AT_A_TIME), (0, spare), (0, 0)))
    with precision_scope("float64"):
        parts = [_features(part, length) for part in np.split(padded, len(padded) // _AT_A_TIME)]
        features = np.vstack(parts)[: len(systems)]
    # Without the present change of x, a y that answers to it would not be under the null.
    fixed = tuple(rng.integers(1, most + 1, size=count + 1).tolist())
    trends = list(CASES)[number % 5], str(rng.choice(["c", "c", "c", *CASES]))
    searching = {"trend": trends[1], "order": "bic" if number % 3 == 1 else "aic"} if number else {}
    for options in (searching, {"trend": trends[0] if number % 2 else "c", "order": fixed}):
        test = bound(jaxroot.bounds_test, count + 1, max_lags=most, **options)
        setting = surface.setting(test.options, {"order": fixed}, np.float32(length))
        inputs = np.hstack([features, np.tile(setting, (len(features), 1))]).astype(np.float32)
        every = zip(
            KINDS, _statistics(test, systems), np.sort(_statistics(test, gaussian)), strict=True
        )
        for kind, own, null in every:
            score = ndtri((len(null) - np.searchsorted(null, own) + 0.5) / (len(null) + 1))
            far = np.maximum(np.arcsinh(own) - np.arcsinh(null[-1]), 0) / np.arcsinh(null).std()
            kept = np.isfinite(own) & np.isfinite(inputs).all(axis=1)
            label = Test(test.procedure, tuple(as_fitted(test.options, kind).items()))
            yield Rows(
                label,
                length,
                _FAMILIES,
                family[kept],
                inputs[kept],
                (score - far)[kept].astype(np.float32),
            )


def rows(seed: int) -> list[Rows]:
    """Cells of like options and lengths are joined, or chance would decide which sizes bind."""
    alike = defaultdict(list)
    for number in range(_CELLS):
        for each in _cell(np.random.default_rng([seed, number]), number):
            alike[each.test, bisect.bisect((40, 90), each.length)].append(each)
    return [
        Rows(*own[0][:3], *map(np.concatenate, zip(*(each[3:] for each in own), strict=True)))
        for own in alike.values()
    ]
