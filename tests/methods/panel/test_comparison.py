"""The table of several variables."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot import panel
from tests.support import walks

pytestmark = pytest.mark.exhaustive
YEARS = pd.Index(range(1960, 2020), name="year")
VARIABLES = {
    name: pd.DataFrame(walks(60, 8, order, order), YEARS, pd.Index(list("abcdefgh"), name="unit"))
    for order, name in enumerate(["noise", "walk", "twice"])
}
OPTIONS = {"lags": 1, "inference": jaxroot.Bootstrap(99)}


@pytest.fixture(scope="module")
def table():
    return panel.compare(VARIABLES, ["ips", panel.llc], **OPTIONS)


def test_each_cell_is_the_test_itself(table):
    for name, wide in VARIABLES.items():
        alone, cell = panel.ips(wide.diff(), **OPTIONS), table["Im-Pesaran-Shin", "c", 1]
        assert (cell.statistic[name], cell.pvalue[name]) == pytest.approx(
            (alone.statistic, alone.pvalue)
        )


def test_it_gives_the_order(table):
    np.testing.assert_array_equal(table.order, [0, 1, np.nan])
    assert all(
        text in table.to_latex() for text in ("I(1)", "***", "First differences", "variable")
    )


def test_a_long_frame_gives_the_same(table):
    long = pd.concat({name: wide.stack() for name, wide in VARIABLES.items()}, axis=1)
    keys = {"unit": "unit", "time": "year"}
    for data, own in [(long, {}), (long.reset_index(), keys | {"value": list(VARIABLES)})]:
        assert panel.compare(data, ["ips", "llc"], **own, **OPTIONS).to_csv() == table.to_csv()


def test_a_test_that_cannot_run_leaves_a_note_and_spoils_nothing(table):
    ragged = VARIABLES | {
        "twice": VARIABLES["walk"].assign(a=1.0),
        "late": VARIABLES["walk"].copy(),
    }
    ragged["late"].iloc[:5, 0] = np.nan
    found = panel.compare(ragged, ["ips", "llc"], **OPTIONS)
    assert list(found["Levin-Lin-Chu", 0].status) == ["ok", "ok", "constant", "not applicable"]
    np.testing.assert_array_equal(found.order, [0, 1, np.nan, 1])
    assert "late: Levin-Lin-Chu needs a balanced panel" in found.to_html()


def test_tests_of_dependence_give_no_order():
    tests = [panel.cd, partial(panel.cd, kind="lm")]
    text = panel.compare(VARIABLES, tests, diff=1, inference="asymptotic").to_text()
    assert "Breusch-Pagan LM" in text
    assert "erdict" not in text


def test_what_is_no_table_of_panels_is_refused():
    with pytest.raises(ValueError, match="dict of wide frames"):
        panel.compare(VARIABLES["walk"])
    for test in (panel.pedroni, jaxroot.adf):
        with pytest.raises(ValueError, match="no test of one variable"):
            panel.compare(VARIABLES, test)
