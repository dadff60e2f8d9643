"""From the ``inference=`` keyword to the method that it stands for in one test."""

from dataclasses import replace

from jaxroot.inference.bootstrap import resolve_scheme
from jaxroot.inference.calibration import Calibrated
from jaxroot.inference.correction import Corrected
from jaxroot.inference.options import Bootstrap, Inference, Simulation
from jaxroot.inference.procedure import NullDistribution, Test
from jaxroot.inference.simulation import Simulated


def gaussian_null(test: Test) -> NullDistribution:
    """What ``inference="gaussian"`` reads."""
    return test.procedure.pvalues.gaussian(test) or Calibrated()


def equipped(test: Test, method: NullDistribution | Bootstrap) -> Test:
    """The test as it must run for this method to read its outputs."""
    return replace(test, corrected=isinstance(method, Corrected))


def resolve_method(
    test: Test, inference: Inference | NullDistribution
) -> NullDistribution | Bootstrap:
    """Check the keyword and resolve it. Only a bootstrap needs the data again."""
    auto, limit = test.procedure.pvalues.auto, test.procedure.pvalues.limit
    if isinstance(inference, NullDistribution):
        return inference
    own = auto(test) if callable(auto) else auto
    if inference == "bootstrap":
        inference = own if type(own) is Bootstrap else Bootstrap()
    elif inference == "simulation":
        inference = Simulation()
    elif inference == "gaussian":
        inference = test.procedure.pvalues.parametric or inference

    if isinstance(inference, Bootstrap):
        resolve_scheme(test, inference)
        return inference
    if isinstance(inference, Simulation):
        return Simulated(inference)
    if inference == "auto" and own is not None:
        return own
    if inference == "auto" and (surface := test.procedure.pvalues.surface):
        return Corrected(gaussian_null(test), surface)
    if inference in ("auto", "gaussian"):
        return gaussian_null(test)
    if inference != "asymptotic":
        raise ValueError(
            f"inference={inference!r} is not available; use 'auto', 'gaussian', 'asymptotic', "
            "'simulation', 'bootstrap', Simulation(...) or Bootstrap(...)."
        )
    if limit is None:
        raise ValueError(
            f"{test.name} offers no limit law; use inference='auto', 'simulation' or 'bootstrap'."
        )
    return limit(test)
