import numpy as np
import pytest

import jaxroot
from bench.replicate import published
from jaxroot.engine.runner import Runner
from jaxroot.inference.evidence import read_draws
from jaxroot.methods.nonlinear import PublishedKss, PublishedUnion, UnionPivot
from tests.support import figures

FIGURES = figures("unions")
TABLE = published("unions_critical_values").set_index(["level", "test"])["published"]
SINGLES = ["DF_mu", "KSS_mu", "DF_tau", "KSS_tau"]
UNIONS = {"mu": ("U_mu", [0, 1]), "tau": ("U_tau", [2, 3]), "four": ("U_4", [0, 1, 2, 3])}
KINDS = [*UNIONS, "star"]
LEVELS = (0.01, 0.05, 0.10)


def at_level(members, name, level):
    """The paper's statistic at one level, and its critical value."""
    label, own = UNIONS[name]
    points = TABLE[level][SINGLES].to_numpy()[own]
    return (members[:, own] * points[0] / points).min(axis=1), TABLE[level][label] * points[0]


def papers_rule(members, trend_found, kind, level):
    if kind != "star":
        return at_level(members, kind, level)
    tau, four = at_level(members, "tau", level), at_level(members, "four", level)
    return tuple(np.where(trend_found, a, b) for a, b in zip(tau, four, strict=True))


def outputs(members, trend_found, kind):
    members, trend_found = np.asarray(members), np.asarray(trend_found)
    statistic, _ = papers_rule(members, trend_found, kind, 0.05)
    return {"statistic": statistic, "members": members, "trend_found": trend_found}


def asymptotic(reference, test, found):
    return reference.evidence(test, found, np.full(len(found["statistic"]), 40), Runner.create())


@pytest.mark.parametrize("kind", KINDS)
def test_simulated_pvalues_match_a_plain_implementation(kind):
    call, test = FIGURES["calls"][2], jaxroot.union._procedure.bind(kind=kind)
    draws = outputs(FIGURES["null"], np.zeros(39, bool), kind)
    reading = read_draws(test, outputs(call["members"], call["trend_found"], kind), draws)
    np.testing.assert_allclose(reading.pvalue, [case[kind] for case in FIGURES["pvalues"]])


@pytest.mark.parametrize("kind", KINDS)
def test_asymptotic_pvalues_give_the_reference_stars(kind):
    test = jaxroot.union._procedure.bind(kind=kind)
    for call in FIGURES["calls"]:
        found = outputs(call["members"], call["trend_found"], kind)
        pvalue = asymptotic(PublishedUnion(), test, found).pvalue
        assert sum(pvalue <= level for level in LEVELS).tolist() == call["stars"][kind]


@pytest.mark.parametrize("kind", KINDS)
def test_asymptotic_inference_is_the_published_rule(kind):
    rng = np.random.default_rng(0)
    members, trend_found = rng.normal(-2.8, 0.8, (20_000, 4)), rng.random(20_000) < 0.5
    found = outputs(members, trend_found, kind)
    evidence = asymptotic(PublishedUnion(), jaxroot.union._procedure.bind(kind=kind), found)
    for level in LEVELS:
        statistic, point = papers_rule(members, trend_found, kind, level)
        critical = evidence.critical_values(level)
        np.testing.assert_array_equal(evidence.pvalue <= level, statistic < point)
        np.testing.assert_array_equal(found["statistic"] < critical, statistic < point)
    _, point = papers_rule(members, trend_found, kind, 0.05)
    np.testing.assert_allclose(evidence.critical_values(0.05), point, rtol=1e-12)
    assert (np.diff(evidence.curves[1:]) > 0).all()


@pytest.mark.parametrize(("trend", "name"), [("c", "KSS_mu"), ("ct", "KSS_tau")])
def test_kss_has_the_published_critical_values(trend, name):
    points = TABLE[:, name][list(LEVELS)].to_numpy()
    test = jaxroot.kss._procedure.bind(trend=trend)
    evidence = asymptotic(PublishedKss(), test, {"statistic": points})
    np.testing.assert_allclose(evidence.pvalue, LEVELS, rtol=1e-9)
    np.testing.assert_allclose([evidence.critical_values(a)[0] for a in LEVELS], points, 1e-12)


def test_too_few_draws_cannot_turn_a_member_around():
    assert (UnionPivot("four").constants({"members": np.array([[-1.0, 0.5, -2, -2]])}) < 0).all()
