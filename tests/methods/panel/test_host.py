"""Errors, results and the summary."""

import json

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot import panel
from jaxroot.inference.laws import Normal
from jaxroot.methods.panel.result import half_life
from tests.support import walks


def frame(values=None):
    values = walks(30, 5) if values is None else values
    return pd.DataFrame(values, range(1990, 2020), list("ABCDE"))


def spoiled(rows, column, value):
    data = frame()
    data.iloc[rows, column] = value
    return data


COLLINEAR = frame().assign(E=lambda data: data["A"] - 2 * data["C"])


@pytest.mark.parametrize(
    ("test", "data", "options", "message"),
    [
        (panel.llc, spoiled([0, 1], 1, np.nan), {}, "unit B. Keep the 28 common dates.*or use ips"),
        (panel.ips, spoiled([4], 2, np.nan), {}, r"gaps.*unit C \(first at 1994\).*drop_units"),
        (panel.ips, spoiled(slice(22), 3, np.nan), {"lags": 3}, "needs 10 .* unit D; use fewer"),
        (panel.ips, spoiled(slice(30), 0, 2.0), {"lags": 0}, "constant values in unit A"),
        (panel.ips, spoiled(slice(30), 0, np.arange(30) / 4), {"lags": 0}, "perfect fit in unit A"),
        (panel.cips, spoiled([7], 4, np.inf), {}, r"non-finite values in unit E \(first at 1997"),
        (panel.cips, walks(30, 1), {}, "at least 2 units"),
        (panel.cips, frame(), {"lags": "maic"}, "use one of 'aic', 'bic', 'hqic'"),
        (panel.dfgls_sur, walks(30, 29), {}, "at most 28 units, not 29.*cips"),
        (panel.dfgls_sur, COLLINEAR, {}, "units A, C, E are collinear"),
        (panel.adf_sur, frame(), {"lags": {"A": 1}}, "no entry for B, C, D, E"),
        (panel.adf_sur, frame(), {"lags": [1, 2]}, "2 entries for 5 units"),
        (panel.ips, frame(), {"trend": "n"}, "trend='n' is not available"),
        (panel.fisher, frame(), {"kind": "q"}, "kind='q' is not available"),
        (panel.summary, frame(), {"lags": "best"}, "not a lag rule"),
        (
            panel.ips,
            spoiled([0], 1, np.nan),
            {"inference": jaxroot.Bootstrap(scheme="block")},
            "needs a balanced panel; use the default scheme, or one of 'wild'",
        ),
    ],
)
def test_errors_name_the_units_and_the_remedy(test, data, options, message):
    with pytest.raises(ValueError, match=message):
        test(data, **options)


def test_sur_result():
    lags = pd.Series([0, 1, 0, 0, 1], list("EDCBA"))
    result = panel.adf_sur(frame(), lags=lags, inference=Normal())
    assert result.lags.to_dict() == lags.to_dict()
    assert result.nobs == 28
    assert result.statistic == pytest.approx((result.root - 1) / result.std_error)
    assert result.root**result.half_life == pytest.approx(0.5)
    assert result.reject(0.10) == (result.statistic < result.critical_values[0.10])
    assert "5 units of 30 observations, 1990 to 2019" in " ".join(repr(result).split())
    assert json.loads(result.to_json())[0]["half_life"] == result.half_life
    assert [half_life(root) for root in (-0.1, 0.5, 1.0)] == [0, 1, np.inf]


def test_summary_of_an_unbalanced_dependent_panel():
    data = frame(walks(30, 5) + 2 * walks(30, 1, seed=1))
    data.iloc[:2, 1] = np.nan
    summary = panel.summary(data, lags=0, inference="asymptotic")
    rows = summary.to_frame()
    assert rows.index[rows["status"] == "ok"].tolist() == ["cd", "ips", "fisher", "cips"]
    assert rows.index[rows["trusted"]].tolist() == ["cd", "cips"]  # which has no limit law
    assert rows.loc["ips", "note"].startswith("It assumes that the units are independent.")
    assert set(rows["status"]) == {"ok", "unbalanced"}
    assert rows.loc["ips", "pvalue"] == panel.ips(data, lags=0, inference="asymptotic").pvalue
    assert summary["cd"].statistic == pytest.approx(panel.cd(data.diff()).statistic)
    assert "The units are dependent" in repr(summary)
    records = {record["test"]: record for record in json.loads(summary.to_json())}
    assert records["llc"]["statistic"] is None
    assert "missing='drop'" in records["llc"]["note"]
    with pytest.raises(ValueError, match="needs a balanced panel"):
        summary["llc"]

    data = frame().where(data.notna())
    rows = panel.summary(data, lags=0, inference="asymptotic").to_frame()
    assert rows.index[rows["trusted"]].tolist() == ["cd", "ips", "fisher", "cips"]


def test_summary_distrusts_gaussian_pvalues_where_the_variance_halves():
    steps = walks(30, 5, order=0) * np.repeat([2, 1], 15)[:, None]
    data = frame(steps.cumsum(axis=0))
    data.iloc[:2, 1] = np.nan
    summary = panel.summary(data, lags=0, inference="asymptotic")
    rows = summary.to_frame()
    assert rows.index[rows["trusted"]].tolist() == ["cd", "cips"]
    assert rows.loc["ips", "note"].startswith("It assumes a constant variance.")
    assert "Leave out inference=" in " ".join(repr(summary).split())


@pytest.mark.exhaustive
def test_summary_trusts_the_defaults_on_dependent_units():
    data = frame(walks(30, 5) + 2 * walks(30, 1, seed=1))
    summary = panel.summary(data, lags=0)
    assert summary.to_frame()["trusted"].all()
    assert summary["ips"].pvalue == panel.ips(data, lags=0).pvalue
    assert "The p-values allow for that" in " ".join(repr(summary).split())


def test_units_that_cannot_be_used_are_left_out_and_listed():
    frame = pd.DataFrame(walks(40, 7), columns=list("abcdefg"))
    frame.loc[20, "b"] = frame.loc[:36, "c"] = frame.loc[:4, "d"] = np.nan
    frame["e"] = 1.0
    reasons = {"b": "gap", "c": "too short", "e": "constant"}
    quick = {"lags": 0, "inference": "asymptotic"}
    with pytest.raises(ValueError, match="drop_units=True"):
        panel.ips(frame, **quick)
    result = panel.ips(frame, drop_units=True, **quick)
    assert result.dropped.to_dict() == reasons
    assert result.statistic == panel.ips(frame[list("adfg")], **quick).statistic
    assert "Left out: b (gap), c (too short), e (constant)." in " ".join(repr(result).split())
    balanced = panel.llc(frame, drop_units=True, **quick)
    assert balanced.dropped.to_dict() == reasons | {"d": "incomplete"}
    assert balanced.statistic == panel.llc(frame[list("afg")], **quick).statistic
    with pytest.raises(ValueError, match="leaves no unit"):
        panel.ips(frame[["b", "c"]], drop_units=True, **quick)
