import numpy as np
import pandas as pd
import polars as pl
import pytest

from jaxroot.data.panels import read_panel, read_relations
from tests.support import walks

WIDE = pd.DataFrame(walks(6, 3), range(2000, 2006), ["a", "b", "c"])
WIDE.loc[:2001, "b"] = WIDE.loc[2005, "c"] = np.nan
LONG = WIDE.rename_axis("year").reset_index().melt("year", var_name="id", value_name="y").dropna()
SHUFFLED = LONG.sample(frac=1, random_state=0)
NAMES = {"unit": "id", "time": "year", "value": "y"}


@pytest.mark.parametrize(
    ("data", "names"),
    [
        (WIDE[::-1], {}),
        (WIDE.T, {"axis": 1}),
        (SHUFFLED.assign(other=1), NAMES),
        (SHUFFLED, {"unit": "id", "time": "year"}),
        (SHUFFLED.astype({"id": "category", "year": "category"}), NAMES),
        (SHUFFLED.assign(year=SHUFFLED["year"].astype(str) + "-01-01"), NAMES),
        (SHUFFLED.set_index("year"), NAMES),
        (SHUFFLED.set_index(["id", "year"])["y"], {}),
        (SHUFFLED.set_index(["year", "id"])["y"], {}),
        (SHUFFLED.assign(other=1).set_index(["id", "year"]), {"value": "y"}),
        (pl.DataFrame(SHUFFLED.to_dict("list")), NAMES),
    ],
)
def test_every_layout_gives_the_same_panel(data, names):
    panel = read_panel(data, **names)
    np.testing.assert_array_equal(panel.values[panel.names.argsort()], WIDE.T)
    assert not panel.balanced
    assert panel.period.startswith("2000")


def test_missing_options_keep_the_units_aligned():
    holed = WIDE.copy()
    holed.loc[2001, "c"] = np.nan
    dropped = read_panel(holed, missing="drop")
    assert dropped.balanced
    np.testing.assert_array_equal(dropped.values, holed.dropna().T)
    filled = holed.interpolate(limit_area="inside")
    np.testing.assert_allclose(read_panel(holed, missing="interpolate").values, filled.T)
    holed_longest = read_panel(holed, missing="longest").values[2]
    np.testing.assert_array_equal(holed_longest, [np.nan, *holed["c"].iloc[1:]])


def test_dates_that_no_unit_has_yet_are_cut():
    panel = read_panel(WIDE[["a"]].diff())
    assert (panel.balanced, panel.size, panel.period) == (True, 5, "2001 to 2005")


@pytest.mark.parametrize(
    ("data", "names", "message"),
    [
        (pd.concat([LONG, LONG[:1]]), NAMES, "more than once: a at 2000"),
        (LONG, NAMES | {"unit": "firm"}, "unit= to be one of 'year', 'id', 'y', not 'firm'"),
        (LONG.assign(z=LONG["y"]), {"unit": "id", "time": "year"}, "choose with value="),
        (LONG.assign(year="wave " + LONG["year"].astype(str)), NAMES, "cannot be put in order"),
        (LONG.assign(id=None), NAMES, "no unit"),
        (LONG.assign(y="high"), NAMES, "not numeric"),
        (WIDE * np.nan, {}, "no observations"),
        (WIDE.assign(d=np.nan), {"missing": "drop"}, "leaves nothing"),
    ],
)
def test_errors(data, names, message):
    with pytest.raises(ValueError, match=message):
        read_panel(data, **names)


def test_one_series_is_the_regressor_of_every_unit():
    oil = pd.Series(np.arange(8.0), range(1999, 2007), name="oil")
    expected = read_relations(WIDE, pd.DataFrame(dict.fromkeys(WIDE, oil)))[0].read(slice(None))
    for x in (oil, oil.to_frame(), [oil], {"oil": oil}):
        np.testing.assert_array_equal(read_relations(WIDE, x)[0].read(slice(None)), expected)
    np.testing.assert_array_equal(read_relations(LONG, oil, **NAMES)[0].read(slice(None)), expected)
    with pytest.raises(ValueError, match="lacks the units b, c"):
        read_relations(WIDE, WIDE[["a"]])
