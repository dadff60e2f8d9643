import dataclasses
import io
import json
import pickle
import re
import shutil
import subprocess
import sys
from functools import partial
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.report import plots
from tests.support import walks

NAMES = ["=1+1", "<b>x</b>", r"50% & $_#{}\ ~^", "[a]|b*", "-2\n@", "flat"]


@pytest.fixture(scope="module")
def frame():
    frame = pd.DataFrame(walks(60, 6), range(1960, 2020), NAMES)
    return frame.assign(flat=1.0, **{"=1+1": walks(60, 1, order=0)[:, 0]})


@pytest.fixture(scope="module")
def result(frame):
    with pytest.warns(
        jaxroot.SeriesWarning, match="1 of 6 series. Series flat is constant"
    ) as seen:
        result = jaxroot.adf(frame)
    assert [warning.filename for warning in seen] == [__file__]
    return result


@pytest.fixture(scope="module")
def study():
    test = partial(jaxroot.kpss, inference="asymptotic")
    process = jaxroot.processes.AR1()
    return jaxroot.monte_carlo({"=1+1": test}, process, length=20, grid={"phi": [0, 1]}, reps=200)


@pytest.fixture(scope="module", params=["result", "comparison", "study"])
def report(request, frame):
    if request.param == "comparison":
        with pytest.warns(jaxroot.SeriesWarning):
            return jaxroot.compare(frame)
    return request.getfixturevalue(request.param)


def test_the_text_states_null_source_sample_and_verdict(result):
    text = " ".join(str(result).split())
    for words in ("Null: unit root", "lags by AIC", "shipped table", "1960 to 2019", "constant"):
        assert words in text
    assert "unit root not rejected" in text
    assert "rejected at 5% for 1 of 6 series; 1 without an answer" in text


def test_a_large_batch_fits_on_a_screen_and_is_whole_in_a_file():
    result = jaxroot.kpss(walks(60, 10_000))
    assert len(repr(result).splitlines()) < 40
    assert "(9,980 more)" in result._repr_html_()
    assert len(result.to_text().splitlines()) > 10_000


def test_a_result_cannot_be_changed(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        jaxroot.kpss(walks(60, 2)).pvalue[0] = 0
    before = result.to_csv()
    pvalue, table = result.pvalue, result.to_frame()
    pvalue.iloc[0] = table.iloc[0, 0] = 7
    assert result.to_csv() == before == pickle.loads(pickle.dumps(result)).to_csv()


def test_adjusting(result):
    adjusted = result.adjust("holm")
    assert adjusted.pvalue.iloc[0] == pytest.approx(5 * result.pvalue.iloc[0], abs=0)
    assert adjusted.critical_values.isna().all(axis=None)
    assert "Holm" in adjusted.source
    with pytest.raises(ValueError, match="already adjusted"):
        adjusted.adjust()


def test_records_are_unrounded_and_never_formulas(result):
    records = json.loads(result.to_json())
    table = pd.read_csv(io.StringIO(result.to_csv()), dtype=str)
    assert list(table)[:7] == ["series", "test", "statistic", "pvalue", "lags", "nobs", "status"]
    assert [record["series"] for record in records] == NAMES
    assert list(table["series"]) == ["'=1+1", *NAMES[1:4], "'-2\n@", "flat"]
    np.testing.assert_array_equal(table["statistic"].astype(object).map(float), result.statistic)
    assert (records[0]["pvalue"], records[5]["pvalue"]) == (result.pvalue.iloc[0], None)


@pytest.mark.parametrize("kind", ["text", "html", "markdown", "latex", "csv", "json"])
def test_every_format_has_its_note_and_can_be_saved(report, kind, tmp_path):
    text = getattr(report, f"to_{kind}")(tmp_path / "out")
    assert "P-values:" in text
    assert (tmp_path / "out").read_text().rstrip() == text.rstrip()
    assert kind != "csv" or not re.search(r"(^|,)\"?=", text, re.MULTILINE)


def test_names_stay_text_in_html_and_markdown(result):
    cells = []
    parser = HTMLParser()
    parser.handle_data = cells.append
    parser.feed(result.to_html())
    assert set(NAMES[:4]) <= set(cells)
    rows = [line for line in result.to_markdown().splitlines() if line.startswith("|")]
    assert {len(re.findall(r"(?<!\\)\|", row)) for row in rows} == {7}
    assert "<b>" not in result.to_markdown()


def test_latex_is_escaped(result):
    assert r"50\% \& \$\_\#\{\}\textbackslash{} \textasciitilde{}" in result.to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(report, tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{report.to_latex()}\n\\end{{document}}")
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "t.tex"]
    assert subprocess.run(command, cwd=tmp_path, check=False).returncode == 0


def test_plots_draw_on_the_axes_they_are_given(result, study):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    null, histogram, power = figure.subplots(3)
    assert result.plot(NAMES[2], ax=null) is null
    assert null.lines[0].get_xdata()[0] == result.statistic[NAMES[2]]
    heights, edges, _ = null.patches[1].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.05, abs=0.001)
    assert sum(bar.get_height() for bar in result.plot_pvalues(ax=histogram).patches) == 5
    drawn = study.plot(ax=power).lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, study.to_frame()["rejection_rate"])
    figure.savefig(io.BytesIO())


def test_a_name_with_a_leading_underscore_is_in_the_legend():
    ax = pytest.importorskip("matplotlib.figure").Figure().subplots()
    curve = pd.DataFrame({"phi": [0.5, 1], "rejection_rate": [1, 0.05], "std_error": 0.01})
    plots.power_curves({"_lead": curve, "other": curve}, "phi", 0.05, ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_lead", "other"]


@pytest.mark.parametrize("kind", ["text", "html", "markdown", "latex", "csv", "json"])
def test_no_format_carries_a_control_character(kind):
    frame = pd.DataFrame(walks(60, 2), columns=["\x1b[2Ja", "b\x9b\r\x07"])
    assert not re.search("[\x1b\x9b\r\x07]", getattr(jaxroot.kpss(frame), f"to_{kind}")())


def test_plots_say_what_they_need(result, monkeypatch):
    with pytest.raises(ValueError, match="Name one series"):
        result.plot()
    with pytest.raises(ValueError, match="no answer"):
        result.plot("flat")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install matplotlib"):
        result.plot_pvalues()
