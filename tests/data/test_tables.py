"""One judge of columns: a table gives the same series from memory and from a file."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from jaxroot.data.batch import Batch
from jaxroot.data.containers import as_columns
from jaxroot.data.systems import with_regressors
from jaxroot.reading import read

pytestmark = pytest.mark.filterwarnings("error")


def from_memory(table, **keywords):
    columns = as_columns(table, **keywords)
    rows = enumerate(columns.read(slice(None)))
    return {str(columns.name(row)): values[~np.isnan(values)].tolist() for row, values in rows}


def from_file(table, **keywords):
    frame = read(io.BytesIO(table.to_csv(index=False).encode()), quiet=True, **keywords)
    return {name: values.dropna().tolist() for name, values in frame.items()}


def random_table(rng):
    """A wide or long table with keys under odd names, and the series that it holds."""

    def pick(*items):
        return items[rng.integers(len(items))]

    freq, size = pick("Y", "Q", "M", "D"), int(rng.integers(26, 40))
    key = pick(None, None, "gvkey", "Betrieb", "country")
    names = pick(["1004", "1013", "1210"], ["oak", "elm", "ash"]) if key else ["a", "NO2", "ID"]
    apart = size * pick(0, 0.5, 1 if key in ("gvkey", "country") else 0) if key else 0
    series = {name: rng.normal(size=size).cumsum().round(4) for name in names}
    series |= {} if key else {name: rng.poisson(9, size) for name in names[1:]}
    spans = [
        pd.period_range("1900", periods=200, freq=freq)[int(apart * i) :][:size] for i in range(3)
    ]
    dates = spans[0].append(spans[1:]) if key else spans[0]
    ways = [{pick("date", "when"): dates.astype(str)}]
    if freq == "Y":
        ways = [{pick("year", "Jahr", "fyear"): dates.year}]
    elif freq == "D":
        ways += [{"datadate": dates.strftime("%Y%m%d").astype(int)}, {"t": dates.asi8 + 10**5}]
    else:
        ways += [
            {
                "year": dates.year,
                "month" if freq == "M" else "qtr": dates.strftime(
                    "%m" if freq == "M" else "%q"
                ).astype(int),
            }
        ]
    table = pd.DataFrame(pick(*ways))
    if key:
        labels = np.repeat(names, size)
        table.insert(
            pick(0, table.shape[1]), key, labels.astype(int) if "1004" in names else labels
        )
    table = table.assign(**({"v": np.concatenate([*series.values()])} if key else series))
    table = table.iloc[pick(slice(None), slice(None, None, -1), rng.permutation(len(table)))]
    if counter := pick(None, "No", "Lfd. Nr.", "Zeile"):
        table.insert(0, counter, 1 + np.arange(len(table)))
    return table.reset_index(drop=True), {name: own.tolist() for name, own in series.items()}


def test_a_table_gives_the_same_series_from_memory_and_from_a_file():
    rng = np.random.default_rng(0)
    for _ in range(60):
        table, series = random_table(rng)
        assert from_memory(table) == series, table
        assert from_file(table) == series, table


WALK = np.random.default_rng(1).normal(size=80).cumsum().round(4)
YEARS, BLOCKS = np.arange(1940, 2020), np.repeat([1004, 1013], 40)
DAYS = pd.date_range("2003-01-01", "2005-12-31")


@pytest.mark.parametrize("source", [from_memory, from_file])
class TestEachSource:
    @pytest.mark.parametrize(
        "columns",
        [
            {"plant": BLOCKS, "year": YEARS, "v": WALK},
            {"year": YEARS, "plant": BLOCKS, "v": WALK + 10 * BLOCKS},
        ],
    )
    def test_blocks_that_may_be_series_are_refused(self, source, columns):
        table = pd.DataFrame(columns)
        with pytest.raises(ValueError, match=r"unit='plant'.*unit=False"):
            source(table)
        assert list(source(table, unit="plant")) == ["1004", "1013"]
        assert list(source(table, unit=False)) == ["plant", "v"]

    def test_rates_dummies_and_counts_are_series(self, source):
        counts = np.random.default_rng(2).poisson(3, (80, 3))
        table = pd.DataFrame({"year": YEARS, "v": WALK, "vat": np.repeat([16, 19], 40)})
        table = table.assign(war=1 * (YEARS < 1946), ID=counts[:, 0], HR=counts[:, 1])
        table["wait time"] = counts[:, 2]
        assert list(source(table)) == list(table)[1:]
        assert list(source(table.drop(columns="year"))) == list(table)[1:]

    def test_a_day_of_the_year_is_known_by_its_values(self, source):
        values = np.arange(len(DAYS)) + 0.5
        table = pd.DataFrame({"Year": DAYS.year, "n": DAYS.day_of_year, "v": values})
        assert source(table) == {"v": values.tolist()}

    def test_parts_of_a_date_are_not_taken_for_units(self, source):
        values = np.arange(len(DAYS)) + 0.5
        table = pd.DataFrame({"a": DAYS.year, "b": DAYS.month, "c": DAYS.day, "v": values})
        with pytest.raises(ValueError, match=r"unit=\['b', 'c'\].*time="):
            source(table)
        assert source(table, time=["a", "b", "c"]) == {"v": values.tolist()}
        table = pd.DataFrame({"year": DAYS.year, "v": values, "n": DAYS.day_of_year})
        with pytest.raises(ValueError, match=r"time=\['year', 'n'\]"):
            source(table)
        assert source(table, time=["year", "n"]) == {"v": values.tolist()}

    def test_the_key_of_a_single_unit_is_no_series(self, source):
        table = pd.DataFrame({"gvkey": 1004, "country": "DE", "year": YEARS, "v": WALK})
        assert source(table) == {"v": WALK.tolist()}

    @pytest.mark.parametrize("form", ["昭和{}年", "FY{}", "{}M01", "01/01/25{:02}"])
    def test_dates_of_no_known_spelling_do_not_stay_newest_first(self, source, form):
        table = pd.DataFrame({"k": map(form.format, range(80, 0, -1)), "v": WALK})
        with pytest.raises(ValueError, match="time=False"):
            source(table)
        with pytest.raises(ValueError, match="time=False"):
            as_columns(table.set_index("k"))

    @pytest.mark.parametrize("order", [["wave", "v"], ["v", "wave"]])
    def test_a_shuffled_counter_is_refused(self, source, order):
        table = pd.DataFrame({"wave": range(1, 81), "v": WALK})[order].sample(
            frac=1, random_state=0
        )
        with pytest.raises(ValueError, match=r"time='wave'.*time=False"):
            source(table)
        assert source(table, time="wave") == {"v": WALK.tolist()}
        assert source(table, time=False)["v"] == table["v"].tolist()


@pytest.mark.parametrize("form", ["{}", "gdp_{}", "d_{}"])
@pytest.mark.parametrize("index", [[], ["name"], ["name", "kind"]])
def test_dates_across_a_frame_need_the_axis(form, index):
    table = pd.DataFrame([WALK, -WALK], columns=map(form.format, YEARS))
    table.insert(0, "name", ["a", "b"])
    table.insert(1, "kind", "real")
    table = table.set_index(index) if index else table
    with pytest.raises(ValueError, match="axis=1"):
        from_memory(table)
    assert list(from_memory(table, axis=1).values()) == [WALK.tolist(), (-WALK).tolist()]


def test_records_and_nested_dicts_are_tables_and_a_list_of_frames_is_not():
    table = pd.DataFrame({"year": YEARS[::-1], "v": WALK[::-1]})
    assert from_memory(table.to_records(index=False)) == {"v": WALK.tolist()}
    assert list(from_memory({"a": {"x": WALK, "y": WALK}})) == ["('a', 'x')", "('a', 'y')"]
    with pytest.raises(ValueError, match="as a dict"):
        from_memory([table, table])


def test_polars_without_dates_is_matched_row_by_row():
    dated = as_columns(pd.Series(WALK, pd.Index(YEARS, name="year")))
    system = with_regressors(dated, as_columns(pl.Series(-WALK)))
    np.testing.assert_array_equal(system.read(slice(None))[0].T, [WALK, -WALK])


def test_meetings_every_few_weeks_lack_no_months():
    days = pd.Timestamp("2000") + pd.to_timedelta(np.tile([42, 49, 42, 56], 20).cumsum(), "D")
    assert Batch.scan(as_columns(pd.Series(WALK, days))).length.tolist() == [80]
