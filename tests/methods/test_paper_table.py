import io
import re
import shutil
import subprocess
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.cli import main
from tests.support import walks

pytestmark = pytest.mark.xdist_group("paper table")

TESTS = ["adf", "phillips_perron", "kpss"]
LAYOUT = {"trend": ["c", "ct"], "diff": [0, 1]}
NAMES = ["realgdp", "infl", "=1+1", "2024-01"]


@pytest.fixture(scope="module")
def macro():
    frame = jaxroot.datasets.load("macro")[["realgdp", "infl", "realcons", "m1"]]
    return frame.set_axis(NAMES, axis=1)


@pytest.fixture(scope="module")
def table(macro):
    return jaxroot.compare(macro, TESTS, **LAYOUT)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_cells_are_those_of_statsmodels(macro, table, trend):
    adfuller = pytest.importorskip("statsmodels.tsa.stattools").adfuller
    for diff, frame in enumerate([macro, macro.diff().iloc[1:]]):
        with warnings.catch_warnings(action="ignore"):
            statistic, _, lags, *_ = adfuller(frame["infl"], regression=trend)
        assert table["ADF", trend, diff].statistic["infl"] == pytest.approx(statistic, abs=1e-9)
        assert re.search(rf"{statistic:.3f}\** +\({lags}\)", table.to_text())


def test_it_gives_the_papers_to_cite(table):
    assert table["KPSS", "c", 0].reference.startswith("Kwiatkowski, Phillips, Schmidt and Shin")
    assert [line.split()[0] for line in table.reference.splitlines()] == [
        "Dickey",
        "Phillips",
        "Kwiatkowski,",
    ]


def test_the_order_is_found():
    data = np.hstack([walks(203, 100, seed=order, order=order) for order in (0, 1, 2)])
    table = jaxroot.compare(data, ["adf", "kpss"], trend=["c", "ct"], diff=[0, 1, 2])
    right = (table.order == np.repeat([0, 1, 2], 100)).reshape(3, 100).mean(axis=1)
    assert (right >= 0.95 - 3 * np.sqrt(0.05 * 0.95 / 100)).all()  # three standard errors
    short = jaxroot.compare(data, ["adf"], trend=["c", "ct"], diff=[0, 1])
    np.testing.assert_array_equal(np.isnan(short.order), table.order == 2)
    assert "> I(1)" in short.to_text()


def test_stationarity_around_a_trend_is_order_zero():
    data = walks(203, 4, order=0) + np.arange(203)[:, None]
    table = jaxroot.compare(data, ["kpss"], alpha=0.01, **LAYOUT)
    assert table["KPSS", "c", 0].reject(0.01).all()
    np.testing.assert_array_equal(table.order == 0, ~table["KPSS", "ct", 0].reject(0.01))


@pytest.mark.parametrize("missing", ["drop", "interpolate", "longest"])
@pytest.mark.parametrize("long", [False, True])
def test_gaps_are_dealt_with_before_differencing(macro, missing, long):
    frame = macro.copy()
    frame.iloc[:3, 0] = frame.iloc[[10, 11, 20], 1] = np.nan
    mended = {
        "drop": lambda y: y.dropna(),
        "interpolate": lambda y: y.interpolate().dropna(),
        "longest": lambda y: y.iloc[21:] if y.name == "infl" else y.dropna(),
    }[missing]
    data = frame.unstack().iloc[3:] if long else frame
    table = jaxroot.compare(data, "adf", diff=[2], missing=missing)
    expected = jaxroot.adf({name: np.diff(mended(frame[name]), 2) for name in frame})
    np.testing.assert_allclose(table["ADF"].statistic[NAMES], expected.statistic, rtol=1e-9)


def test_a_series_without_an_answer_says_why(macro):
    frame = macro.copy()
    frame.iloc[50, 0], frame.iloc[-2:, 1] = np.nan, np.inf
    with pytest.warns(jaxroot.SeriesWarning):
        table = jaxroot.compare(frame, TESTS, **LAYOUT)
    assert list(table["ADF", "c", 1].status) == ["gap", "non-finite", "ok", "ok"]
    assert list(table.order.isna()[:2]) == [True, True]
    assert re.search(r"realgdp +gap\n", table.to_text())


def test_tests_keep_to_the_trends_that_they_have(macro):
    tests = ["adf", "kpss", partial(jaxroot.phillips_perron, trend="ct"), "range_unit_root"]
    table = jaxroot.compare(macro, tests, trend=["n", "c"], missing="raise", diff=1)
    assert [(test, trend) for test, trend, *_ in table.to_frame().filter(like="pvalue")] == [
        ("ADF", "n"),
        ("ADF", "c"),
        ("KPSS", "c"),
        ("Phillips-Perron", "ct"),
        ("Range unit root", ""),
    ]
    assert "KPSS has no trend 'n'." in table.to_text()
    with pytest.raises(AttributeError, match=r"diff=\[0, 1\]"):
        _ = table.order
    with pytest.raises(KeyError, match="does not name one column"):
        table["ADF"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"diff": [0, 0]}, "each value once"),
        ({"diff": [-1]}, "counts differences"),
        ({"trend": []}, "each value once"),
        ({"trend": ["c", "line"]}, "trend"),
        ({"tests": ["phillips_peron"]}, "did you mean phillips_perron"),
    ],
)
def test_errors(macro, options, message):
    with pytest.raises(ValueError, match=message):
        jaxroot.compare(macro, **options)


def test_latex(table):
    caption = r"Roots at 5% in $y_t$ \& R&D, as in \ref{a_b}"
    text = table.to_latex(caption=caption, label="tab:unit_roots", digits=2)
    assert r"\caption{Roots at 5\% in $y_t$ \& R\&D, as in \ref{a_b}}" in text
    assert r"\label{tab:unit_roots}" in text
    assert r"\multicolumn{6}{c}{First differences}" in text
    assert f"${table['ADF', 'c', 1].statistic['infl']:.2f}$" + r"\rlap{$^{***}$}" in text
    assert r"$^{**}\,p \le 0.05$" in text
    assert r"\textless" not in text
    with pytest.raises(ValueError, match="digits must be"):
        table.to_latex(digits=-1)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_fits_the_page(table, tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{table.to_latex()}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "t.tex"]
    assert "Overfull" not in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_html_markdown_and_csv(table):
    assert re.search(r'colspan="6"[^>]*>Levels<', table.to_html())
    assert "| First differences, KPSS, trend |" in table.to_markdown()
    records = pd.read_csv(io.StringIO(table.to_csv())).set_index(
        ["series", "test", "trend", "diff"]
    )
    record = records.loc["infl", "KPSS", "ct", 1]
    assert record["pvalue"] == pytest.approx(table["KPSS", "ct", 1].pvalue["infl"])
    assert (len(records), record["order"]) == (48, table.order["infl"])


def test_the_workbook_keeps_names_as_text(table, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    table.to_excel(tmp_path / "table.xlsx")
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    assert [(cell.value, cell.data_type) for cell in book["Table"]["A"][4:8]] == [
        (name, "s") for name in NAMES
    ]
    assert {"B2:G2", "H2:M2", "B3:C3"} <= set(map(str, book["Table"].merged_cells))
    records = pd.read_excel(tmp_path / "table.xlsx", "Records", engine="calamine")
    assert list(records["series"].unique()) == NAMES
    assert records["statistic"][0] == pytest.approx(table["ADF", "c", 0].statistic["realgdp"])


def test_the_command_makes_the_same_table(macro, table, tmp_path):
    macro.to_csv(tmp_path / "macro.csv")
    flags = ["--caption", "Roots", "--label", "tab:a", "--digits", "2"]
    files = [str(tmp_path / "macro.csv"), "--output", str(tmp_path / "table.tex")]
    assert main(["compare", *files, *flags]) == 0
    expected = table.to_latex(caption="Roots", label="tab:a", digits=2)
    assert (tmp_path / "table.tex").read_text() == expected + "\n"


@pytest.mark.exhaustive
@pytest.mark.parametrize("diff", [None, [0, 1]])
def test_the_break_dates_are_shown(diff):
    gdp = np.log(jaxroot.datasets.load("gdp")[["JPN", "KOR"]])
    text = jaxroot.compare(gdp, ["adf", "zivot_andrews"], diff=diff, breaks="both").to_latex()
    assert "break date" in text
    assert "& 1965" in text.replace("$", "")
