"""Every kind of container gives the same numbers, and keeps its labels."""

import decimal
import functools

import jax.numpy as jnp
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import jaxroot
from jaxroot.data import arrays, columns, containers
from jaxroot.data.differences import by_orders
from tests.support import walks

kpss = functools.partial(jaxroot.kpss, inference="asymptotic")
VALUES = walks(60, 3).astype("float32").astype(float)
FRAME = pd.DataFrame(VALUES, pd.date_range("2000-01-01", periods=60, freq="QS"), list("abc"))
SHUFFLE = np.random.default_rng(0).permutation(60)


@pytest.fixture(scope="module")
def expected():
    return kpss(VALUES).statistic


@pytest.mark.parametrize(
    "data",
    [
        VALUES.tolist(),
        np.asfortranarray(VALUES),
        np.ma.masked_invalid(np.vstack([VALUES, np.full(3, np.inf)])),
        [*VALUES.tolist(), [None] * 3],
        jnp.asarray(VALUES),
    ],
)
def test_unlabelled_batches_give_arrays(data, expected):
    statistic = kpss(data).statistic
    assert type(statistic) is np.ndarray
    np.testing.assert_array_equal(statistic, expected)


@pytest.mark.parametrize(
    "data",
    [
        FRAME,
        FRAME.iloc[SHUFFLE],
        FRAME.to_period("Q").iloc[::-1],
        FRAME.set_axis(FRAME.index.strftime("%Y-%m-%d")).iloc[SHUFFLE],
        FRAME.set_axis(FRAME.index.to_period("Q").astype(str)).iloc[SHUFFLE],
        FRAME.set_axis(FRAME.index.date).iloc[SHUFFLE],
        FRAME.set_axis(range(1950, 2010)).iloc[::-1],
        FRAME.set_axis(SHUFFLE),  # row numbers left over from sorting are not dates
        FRAME.iloc[SHUFFLE].reset_index(),
        FRAME.reindex(FRAME.index.insert(0, pd.Timestamp("1999"))).astype("Float64"),
        FRAME.map(decimal.Decimal),
        FRAME.to_dict("list"),
        FRAME.iloc[SHUFFLE].reset_index().to_dict("records"),
        {name: FRAME[[name]].iloc[SHUFFLE].reset_index() for name in FRAME},
        pa.table(FRAME.iloc[SHUFFLE]),
        pa.record_batch({"year": range(2009, 1949, -1), **FRAME[::-1].to_dict("list")}),
        pa.table({"day": FRAME.index.date[::-1], **FRAME[::-1].to_dict("list")}).to_reader(),
    ],
)
def test_labelled_batches_give_series(data, expected):
    pd.testing.assert_series_equal(
        kpss(data).statistic, pd.Series(expected, FRAME.columns, name="statistic"), check_exact=True
    )


def test_polars(expected):
    shuffled = FRAME.iloc[SHUFFLE]
    frame = pl.DataFrame({"date": list(shuffled.index.date), **shuffled.to_dict("list")})
    assert kpss(frame).statistic.to_dict() == dict(zip("abc", expected, strict=True))
    assert kpss(pl.Series("a", [None, *VALUES[:, 0]])).statistic == expected[0]


def test_polars_in_gives_polars_out():
    wide = FRAME.iloc[SHUFFLE].rename_axis("date").reset_index()
    long = wide.melt("date", var_name="id")
    for frame in (wide, long):
        given = pl.DataFrame(frame.to_dict("list")).cast({"date": pl.Date})
        source = containers.as_columns(given.lazy())
        found = by_orders(source, [(np.ones(3), 1)], None, False)
        steps = FRAME.diff().iloc[SHUFFLE].to_numpy()
        assert found.schema == given.schema
        assert found["date"].equals(given["date"])
        assert found.null_count().sum_horizontal().item() == 3
        np.testing.assert_array_equal(
            found.select(pl.col(pl.Float64)).to_numpy().T.ravel(), steps.T.ravel()
        )
    rolled = jaxroot.rolling(kpss, pl.Series("a", VALUES[:, 0]), window=60)
    assert rolled.statistic.to_list() == [None] * 59 + [pytest.approx(kpss(VALUES[:, 0]).statistic)]
    assert (rolled.status[-1], rolled.reject().dtype) == ("ok", pl.Boolean)


def test_a_dict_of_frames(expected):
    frames = {"us": FRAME, "de": FRAME[["c", "a"]].reset_index()}
    assert kpss(frames).statistic["de"].to_dict() == {"c": expected[2], "a": expected[0]}
    assert kpss(frames, value="c").statistic.to_dict() == {"us": expected[2], "de": expected[2]}
    with pytest.raises(ValueError, match="choose their column with value="):
        jaxroot.panel.ips(frames)
    with pytest.raises(ValueError, match="'us' is not; join long frames"):
        kpss({"us": FRAME.stack().to_frame()})


def test_one_series_gives_scalars(expected):
    for data in (VALUES[:, 0], list(VALUES[:, 0]), FRAME["a"], pa.array([None, *VALUES[:, 0]])):
        result = kpss(data)
        assert (result.statistic, result.nobs, result.status) == (expected[0], 60, "ok")
        assert (type(result.pvalue), type(result.bandwidth)) == (float, int)


def test_axis(expected):
    with pytest.warns(jaxroot.SeriesWarning, match="too short.*pass axis=1"):
        kpss(list(VALUES.T))
    np.testing.assert_array_equal(kpss(VALUES.T, axis=1).statistic, expected)
    np.testing.assert_array_equal(kpss(FRAME.T, axis=-1).statistic, expected)


def test_a_memory_map_is_read_in_pieces(tmp_path, expected):
    np.save(tmp_path / "big.npy", np.tile(VALUES.T.astype("float32"), (20_000, 1)))
    source = containers.as_columns(np.load(tmp_path / "big.npy", mmap_mode="r"), axis=1)
    sizes = []

    def read(selection):
        sizes.append(len(values := source.read(selection)))
        return values

    watched = columns.Columns(read, source.count, source.size)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("jaxroot.pipeline.samples.as_columns", lambda data: watched)
        # A batch this large runs the tuned program, which rounds otherwise than the quick one.
        np.testing.assert_allclose(kpss(None).statistic, np.tile(expected, 20_000), rtol=1e-14)
    assert max(sizes) < source.count / 3


def test_an_array_on_an_accelerator_is_not_copied_back(monkeypatch, expected):
    monkeypatch.setattr(arrays, "is_accelerator", lambda device: True)
    source = containers.as_columns(jnp.asarray(VALUES))
    unreadable = columns.Columns(pytest.fail, source.count, source.size, resident=source.resident)
    with monkeypatch.context() as patch:
        patch.setattr("jaxroot.pipeline.samples.as_columns", lambda data: unreadable)
        np.testing.assert_array_equal(kpss(None).statistic, expected)
        np.testing.assert_allclose(kpss(None, dtype="float32").statistic, expected, rtol=1e-4)
    ragged = kpss(jnp.asarray(VALUES).at[0, 1].set(jnp.nan))
    assert list(ragged.length) == [60, 59, 60]


def test_missing_options():
    y = VALUES[:, 0].copy()
    y[[0, 20, 21]] = np.nan
    filled = pd.Series(y).interpolate().dropna().to_numpy()
    for missing, clean in {
        "drop": y[~np.isnan(y)],
        "longest": y[22:],
        "interpolate": filled,
        "zero": np.nan_to_num(y[1:]),
    }.items():
        result = kpss(np.column_stack([y, VALUES[:, 1]]), missing=missing)
        assert result.statistic[0] == pytest.approx(kpss(clean).statistic, rel=1e-12)
        assert list(result.length) == [len(clean), 60]
    with pytest.raises(ValueError, match="missing value at position 0"):
        kpss(y, missing="raise")
    assert np.isnan(y).sum() == 3


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (FRAME.iloc[[0, 1, 1, *range(2, 60)]], "more than once: 2000-04-01"),
        (FRAME.assign(source="DE", flag="1"), "not numeric: 'source', 'flag'"),
        (FRAME.set_axis(FRAME.index.where(np.arange(60) != 5)), "no date: 5"),
        (VALUES * 1j, "real numbers"),
        (["1", "2"], "real numbers"),
        ([[1, 2], [3]], "different lengths"),
        ([], "empty"),
        (np.full(30, np.nan), "too short: it has 0"),
    ],
)
def test_bad_data_are_named(data, message):
    with pytest.raises(ValueError, match=message):
        kpss(data)


@pytest.mark.parametrize(
    ("name", "shape"), [("macro", (203, 12)), ("gdp", (68, 182)), ("exchange_rates", (68, 19))]
)
def test_datasets(name, shape):
    frame = jaxroot.datasets.load(name)
    assert frame.shape == shape
    assert ("Public domain" if name == "macro" else "CC BY 4.0") in frame.attrs["credit"]
