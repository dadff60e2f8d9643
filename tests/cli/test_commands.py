import io
import json
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import jaxroot
from bench.catalogue import every_test
from jaxroot.cli import main, parser
from jaxroot.cli.keywords import choose_tests
from tests.support import walks

MACRO = jaxroot.datasets.load("macro")


@pytest.fixture
def command(capsys):
    """Run a command line; give its status, standard output and standard error."""

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def prices(tmp_path):
    frame = pd.DataFrame(np.exp(walks(60, 3) / 50), columns=["Korea, Rep.", "b", "c"])
    frame.index = pd.bdate_range("2024-01-01", periods=60, name="date")
    frame.iloc[0, 1], frame.iloc[9, 2] = -1, np.nan
    frame.to_csv(tmp_path / "prices.csv")
    return tmp_path / "prices.csv", frame


def test_the_main_job(command):
    status, out, err = command("test --example macro")
    assert (status, err) == (0, "")
    assert re.search(r"realgdp +1\.750 .* 2\.069\*\*\* .* unit root", out)
    assert re.search(r"realint .* stationary", out)


def test_records_are_those_of_the_library(command, tmp_path):
    _, out, _ = command("test --example macro --format csv")
    table = pd.read_csv(io.StringIO(out), dtype=str)
    assert list(table)[:6] == ["series", "test", "statistic", "pvalue", "lags", "bandwidth"]
    np.testing.assert_array_equal(table["pvalue"][1::2].map(float), jaxroot.kpss(MACRO).pvalue)
    assert command("test --example macro --output", tmp_path / "t.json") == (0, "", "")
    assert len(json.loads((tmp_path / "t.json").read_text())) == 24


def test_log_marks_a_series_and_goes_on(command, prices):
    path, frame = prices
    status, out, err = command("test --test kpss --log --diff --missing drop --format json", path)
    records = json.loads(out)
    assert (status, [record["status"] for record in records]) == (0, ["ok", "non-finite", "ok"])
    assert "--log needs positive values, so these are marked non-finite: b." in err
    returns = np.log(frame["c"].dropna()).diff()
    assert records[2]["statistic"] == pytest.approx(jaxroot.kpss(returns).statistic)


def test_a_gap_names_the_flag(command, prices):
    status, _, err = command("test --test kpss --columns c", prices[0])
    assert status == 1
    assert "gap at 2024-01-12; fill it in, or pass --missing drop" in err


def test_a_name_with_a_comma_and_options_for_one_test(command, prices):
    line = (
        "test --test kpss:bandwidth=2,kpss --inference bootstrap --reps 19 --format json --columns"
    )
    records = json.loads(command(line, "Korea, Rep.", prices[0])[1])
    assert [record["series"] for record in records] == ["Korea, Rep."] * 2
    assert records[0]["bandwidth"] == 2
    assert "19 resamples" in records[0]["note"]


def test_cointegration(command):
    line = "test --example macro --log --test engle_granger --columns realcons --regressors realdpi"
    (record,) = json.loads(command(line + " --format json")[1])
    expected = jaxroot.engle_granger(np.log(MACRO["realcons"]), np.log(MACRO["realdpi"]))
    assert record["statistic"] == pytest.approx(expected.statistic)


def test_a_report_of_its_own(command):
    status, out, _ = command("test --example macro --test integration_order --format csv")
    assert status == 0
    assert "order" in out.splitlines()[0]


def test_panel(command):
    line = "panel --example exchange_rates --test ips --lags 1 --inference asymptotic --format json"
    rates = jaxroot.datasets.load("exchange_rates")
    expected = jaxroot.panel.ips(rates, lags=1, inference="asymptotic")
    assert json.loads(command(line)[1])[0]["statistic"] == pytest.approx(expected.statistic)


def test_power(command, tmp_path):
    pytest.importorskip("matplotlib")
    line = "power --test kpss --length 20 --grid phi=0,1 --set ma=0.2,0.1 --reps 500 --format csv"
    status, out, err = command(line + " --progress --plot", tmp_path / "power.png")
    process, grid = jaxroot.processes.AR1(ma=(0.2, 0.1)), {"phi": [0, 1]}
    expected = jaxroot.monte_carlo(jaxroot.kpss, process, length=20, grid=grid, reps=500).to_frame()
    assert list(pd.read_csv(io.StringIO(out))["rejection_rate"]) == list(expected["rejection_rate"])
    assert (status, "Monte Carlo" in err, (tmp_path / "power.png").exists()) == (0, True, True)


def test_info(command):
    assert re.search(r"devices +1 x cpu.*precision +float64", command("info")[1], re.DOTALL)
    assert re.search(
        rf"cache +{re.escape(os.environ['XDG_CACHE_HOME'])}.*clear", command("info")[1], re.DOTALL
    )


def test_every_test_can_be_reached_and_is_in_the_help():
    for name, function in every_test().items():
        assert choose_tests(name, {}, jaxroot, jaxroot.panel)[0].func is function
        assert re.search(rf"\b{name}\b", parser._families() + parser._PANEL)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("test", "FILE --example is required"),
        ("test absent.csv", "error: absent.csv: No such file"),
        ("test --example macro --test adff", "did you mean adf"),
        ("test --example macro --test llc", "jaxroot panel"),
        ("test --example macro --columns gdp", "did you mean realgdp"),
        ("test --example macro --test kpss --lags 2", "--lags does not apply"),
        ("test --example macro --max-lags 150", "--max-lags 150 is too large"),
        ("test --example macro --reps 99", "needs --inference"),
        ("test --example macro --test engle_granger", "--regressors"),
        ("test --example macro --test adf,integration_order", "table of its own"),
        ("test --example macro --output absent/t.csv", "folder that exists"),
        ("test --example macro --output absent/", "Is a directory"),
        ("test --example macro" + " --diff" * 11, "past the limit of 10"),
        ("power --checkpoint absent/study.npz", "folder that exists"),
        ("power --set phi=1,0.9", "phi must be one number"),
        ("test --example macro --output absent.docx", "Cannot write .docx files"),
        ("test --example macro --format excel", "ends in .xlsx"),
        ("test --example macro --caption Roots", "--caption needs --format latex"),
        ("test --example macro --trend c,ct", "run 'jaxroot compare'"),
        ("compare --example macro --test engle_granger", "run it with 'jaxroot test'"),
        ("compare --example macro --diff 0,one", "diff counts differences"),
        ("test --example macro --value unemp", "do not apply to --example"),
        ("test --example macro --test kpss,kpss", "kpss twice"),
        ("test --example macro --test adf:lag=1", "did you mean lags"),
        ("test --example macro --test kpss:axis=1", "no option of kpss called 'axis'"),
        ("test --example macro --test kpss:data=1", "no option of kpss called 'data'"),
        ("panel --example macro --test summary:unit=a", "no option of summary called 'unit'"),
        ("power --test integration_order", "integration_order is not a single test"),
        ("power --output study.csv --checkpoint ./study.csv", "a file each"),
        ("power --grid phi", "NAME=VALUE"),
        ("power --set rho=1", "no field of AR1 called 'rho'"),
        ("power --process garch", "no process 'garch'"),
    ],
)
def test_an_error_is_one_line_and_a_failure(command, line, message):
    status, out, err = command(line)
    assert (bool(status), out, len(err.splitlines())) == (True, "", 1)
    assert message in err


def test_the_format_of_a_plot_is_checked_before_the_study(command):
    pytest.importorskip("matplotlib")
    status, out, err = command("power --plot power.pgn")
    assert (status, out, "no format for --plot called 'pgn'" in err) == (1, "", True)


def test_a_pipe_gets_utf8_in_any_locale(command, prices, monkeypatch):
    path, frame = prices
    frame.rename(columns={"b": "Łódź"}).to_csv(path)
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert command("test --test kpss --columns Łódź", path)[0] == 0
    assert "Łódź" in pipe.buffer.getvalue().decode()


def test_the_data_are_never_overwritten(command, prices, monkeypatch):
    path, before = prices[0], prices[0].read_bytes()
    (link := path.with_name("link.csv")).symlink_to(path)
    assert "would overwrite" in command("test --output", link, path)[2]
    with path.open() as redirected:
        for stdin in (redirected, io.TextIOWrapper(io.BytesIO(before))):  # by <, and by a pipe
            monkeypatch.setattr(sys, "stdin", stdin)
            assert "would overwrite" in command("test - --output", path)[2]
    with path.open("a") as appending, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", appending)
        assert "would overwrite" in command("test", path)[2]
    assert path.read_bytes() == before


def test_piped_data_may_replace_another_file(command, prices, monkeypatch):
    (old := prices[0].with_name("old.csv")).write_text("old")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(prices[0].read_bytes())))
    assert command("test - --test kpss --columns b --output", old)[0] == 0
    assert pd.read_csv(old)["status"].tolist() == ["ok"]


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    "line",
    [
        "test --test sadf --lags 40",
        "test --test sadf --lags 40 --details",
        "test --test seasonal_order --period 100",
        "test --test integration_order --lags 100",
        "test --test half_life --lags 100",
        "compare --test adf --lags 100",
        "panel",  # which has a gap, so that only the test of dependence runs
    ],
)
def test_a_run_without_an_answer_fails_and_leaves_the_old_file(command, prices, line):
    (old := prices[0].with_name("old.csv")).write_text("precious")
    status, _, err = command(f"{line} --output", old, prices[0])
    assert (status, old.read_text(), "No series has an answer" in err) == (1, "precious", True)


def test_the_gaussian_yardstick(command):
    records = json.loads(command("test --example macro --inference gaussian --format json")[1])
    expected = jaxroot.kpss(MACRO, inference="gaussian").pvalue
    assert [record["pvalue"] for record in records[1::2]] == expected.tolist()


def test_help_has_examples_and_imports_no_jax():
    command = [sys.executable, "-X", "importtime", "-m", "jaxroot", "test", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "examples:" in done.stdout
    assert not re.search(r"\| +(jax|pandas|numpy)$", done.stderr, re.MULTILINE)


def test_standard_input_and_the_compile_cache(prices, tmp_path):
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "jaxroot", "test", "-", "--test", "kpss", "--columns", "b"]
    done = subprocess.run(
        command, input=prices[0].read_bytes(), capture_output=True, env=environment, check=True
    )
    assert b"KPSS test" in done.stdout
    assert any((tmp_path / "cache/jaxroot").iterdir())


@pytest.mark.filterwarnings("default")
def test_no_time_keeps_the_rows_in_order_and_a_gap_is_named_once(command, tmp_path):
    y, years = walks(60, 1)[:, 0], np.delete(np.arange(2019, 1949, -1), range(20, 30))
    pd.DataFrame({"year": years, "y": y}).to_csv(tmp_path / "years.csv", index=False)
    for flags, expected, warned in (("--no-time", y, 0), ("", y[::-1], 1)):
        _, out, err = command(f"test --format json --missing drop {flags}", tmp_path / "years.csv")
        assert json.loads(out)[0]["statistic"] == pytest.approx(jaxroot.adf(expected).statistic)
        assert err.count("calendar lacks") == warned
