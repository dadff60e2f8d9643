"""How both bounds move with the shocks of a system. One fit serves all three statistics."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxroot.inference.surface import Options, Surface
from jaxroot.inference.warp import KNOT_SCORES
from jaxroot.kernels.blocks.tracing import Count

KINDS = ("F", "t", "F_x")


def as_fitted(options: Options, kind: str) -> dict[str, Any]:
    """The options of which the fit knows each value."""
    rule = options["order"] if isinstance(options["order"], str) else "fixed"
    return {"trend": options["trend"], "order": rule, "kind": kind}


@dataclass(frozen=True)
class BoundsSurface(Surface):
    """Its ``knots`` are those of F, and ``every_knots`` has a row for each statistic."""

    def setting(self, options: Options, outputs: Mapping[str, Array], n: Array) -> Array:
        """The length, the regressors, the lags of y, and the rows that all lags take."""
        count, order = len(outputs["order"]), options["order"]
        order = (options["max_lags"],) * count if isinstance(order, str) else order
        own = jnp.array([1 / count, 1 / order[0]], n.dtype)
        return jnp.append(own, jnp.stack([jnp.log(n), n**-0.5, (count + sum(order)) / n]))

    def added(
        self,
        key: str,
        options: Options,
        y: Array,
        length: Count | None,
        outputs: Mapping[str, Array],
    ) -> dict[str, Array]:
        inputs, fit = self.inputs(options, y, length, outputs), self.fit(key, options)
        every = jnp.stack(
            [self.held(fit.knots(inputs, as_fitted(options, k)), y, length) for k in KINDS]
        )
        every = jnp.minimum(every, KNOT_SCORES.astype(every.dtype))  # so no p-value falls
        return {"knots": every[0], "every_knots": every}
