"""A whole test, p-value included, as a pure JAX function."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxroot.engine.random_keys import Stream, derive_key, root_key
from jaxroot.engine.runner import Runner
from jaxroot.inference.confirmation import Confirmation
from jaxroot.inference.method import equipped, gaussian_null, resolve_method
from jaxroot.inference.options import Bootstrap
from jaxroot.inference.procedure import Test
from jaxroot.inference.traced import bootstrap_pvalue, confirming, table_reader
from jaxroot.kernels.blocks.branching import only_if
from jaxroot.kernels.blocks.meshes import on_any_mesh
from jaxroot.kernels.blocks.tracing import as_float, check_count, check_size, precise
from jaxroot.limits import check_test_limits
from jaxroot.pipeline.declaration import TestLike, take_apart
from jaxroot.pipeline.evaluation import TRUSTED_CONDITIONING
from jaxroot.pipeline.failures import report_method
from jaxroot.pipeline.keywords import Handling


class Outcome(NamedTuple):
    """What a pure test returns. Both are NaN for a series that has no answer."""

    statistic: Array
    pvalue: Array


class PureTest(Protocol):
    """A pure JAX function of one series and, if it bootstraps, of a key."""

    def __call__(self, y: ArrayLike, key: Array | None = None) -> Outcome: ...


def _bound(test: TestLike, length: int, options: dict[str, Any]) -> tuple[Test, Any]:
    """The test with its options, and what ``inference`` asked for. All is checked here."""
    call = take_apart(test)
    name, options = call.procedure.name, call.keywords | options
    if call.procedure.shape.ndim != 1:
        raise ValueError(
            f"pure takes a test of one series, and {name} takes several. Its statistic alone is "
            f"jaxroot.kernels.{call.procedure.key}."
        )
    for option, value in {"length": length, **options}.items():
        if option in Handling.__annotations__:
            raise ValueError(
                f"{option}= is work for the host, and cannot be traced. A pure test takes one "
                "complete series, and computes in the dtype of that series."
            )
        if isinstance(value, jax.Array):
            raise ValueError(
                f"{option}= fixes the program and its null table, so it cannot be traced; pass a "
                "Python value, and call pure once for each."
            )
    inference = options.pop("inference", "auto")
    listed = {k: tuple(v) for k, v in options.items() if isinstance(v, list | range)}
    bound = call.procedure.bind(**options | listed)
    check_size(check_count("length", length, 1), bound.min_length)
    check_test_limits(bound.procedure.key, bound.options, length)
    bound.check_max_lags(length)
    jax.eval_shape(bound.compared, jax.ShapeDtypeStruct((length,), np.float32))
    return bound, inference


def _outputs(test: Test, y: Array) -> dict[str, Array]:
    """As on the host, a regression that is nearly singular is solved again by QR."""
    outputs = test.apply(y)
    if not (test.takes("solver") and "conditioning" in outputs):
        return outputs
    sound = outputs["conditioning"] >= TRUSTED_CONDITIONING[np.dtype(y.dtype)]
    weak = ~(sound & jnp.isfinite(outputs["statistic"]))
    return only_if(weak, lambda _: test.having(solver="qr").apply(y), outputs)


def pure(test: TestLike, length: int, **options: Any) -> PureTest:
    """Turn a test of one series into a function for ``jit``, ``vmap``, ``scan`` and ``shard_map``.

    The null distribution is prepared now, on the host. The function takes one series and returns a
    NamedTuple of ``statistic`` and ``pvalue``, in the dtype of that series. If the p-value comes
    from a bootstrap, it also takes a key; without one it draws what the host function draws.

    Parameters
    ----------
    test
        A test function such as `adf`, a ``functools.partial`` of one, or a `Procedure`.
    length
        The number of points in each series. None of them may be missing.
    **options
        The test's own options, and ``inference``. They are fixed, and cannot be traced.

    Examples
    --------
    >>> import jaxroot
    >>> adf = jaxroot.pure(jaxroot.adf, length=100, lags=0)
    >>> noise = jax.random.normal(jax.random.key(0), (3, 100))
    >>> (jax.jit(jax.vmap(adf))(noise).pvalue < 0.01).tolist()
    [True, True, True]
    """
    bound, inference = _bound(test, length, options)
    method = resolve_method(bound, inference)
    report_method(bound, method)
    bound = equipped(bound, method)
    resampled: Callable[..., Array] = bootstrap_pvalue
    if isinstance(method, Confirmation):
        resampled = confirming(bound, gaussian_null(bound), length, Runner.create().careful())
    elif not isinstance(method, Bootstrap):
        read = table_reader(bound, method, length, Runner.create().careful())

    @jax.jit
    @on_any_mesh
    @precise
    def tested(y: ArrayLike, key: Array | None = None) -> Outcome:
        y = as_float(y)
        if len(y) != length:
            raise ValueError(
                f"This test was prepared for {length} points, not {len(y)}; call pure again with "
                f"length={len(y)}."
            )
        outputs = _outputs(bound, y)
        if isinstance(method, Bootstrap):
            key = (
                derive_key(jnp.asarray(root_key(method.seed, Stream.BOOTSTRAP)))
                if key is None
                else key
            )
            pvalue = resampled(bound, method, y, outputs, key)
        elif key is None:
            pvalue = read(outputs)
        else:
            raise TypeError("Only a bootstrap takes a key; pass inference=Bootstrap(...) to pure.")
        statistic = outputs["statistic"]
        exists = jnp.isfinite(statistic) & jnp.isfinite(y).all() & (y.max() > y.min())
        return Outcome(
            *(jnp.where(exists, x, jnp.nan).astype(y.dtype) for x in (statistic, pvalue))
        )

    return tested
