"""The commands and their flags."""

import argparse
import re
from importlib import resources
from typing import Any, NoReturn

from jaxroot import __version__
from jaxroot.cli.file_options import add_file_options
from jaxroot.cli.messages import flag
from jaxroot.datasets._credits import CREDITS

FORMATS = {
    "table": ".txt",
    "csv": ".csv",
    "json": ".json",
    "markdown": ".md",
    "latex": ".tex",
    "html": ".html",
    "excel": ".xlsx",
}

TEST_FLAGS = {
    "trend": "n, c, ct or ctt, as the test allows; rc or crt for johansen and bounds_test",
    "lags": "a number, or aic, bic, hqic, maic, maic-gls or tstat",
    "max_lags": "the limit of the lag search",
    "bandwidth": "a number, or auto, long, short, ndiffs or andrews(PHI)",
    "kind": "the variant of a test that has several, such as rho for phillips_perron",
    "scores": "wilcoxon, sign or normal, for the rank tests",
    "floor": "for robust_unit_root: the null covers moving averages down to floor - 1",
    "min_window": "the observations in the smallest window of sadf and gsadf",
    "breaks": "what breaks: level, trend or both; for gregory_hansen, level or regime",
    "n_breaks": "0, 1 or 2, for lee_strazicich",
    "frequency": "the cycles of the wave, for fourier_adf and fourier_kpss (default: chosen)",
    "factors": "a number, or ic1, ic2 or ic3, for panic",
    "leads": "the leads of the regressors' differences, for the tests that have them",
    "period": "the observations in a cycle, for the seasonal tests (default: by the dates)",
}

_WITHOUT_FILE = ("power", "info", "check")
NOT_TESTS = ("classify", "compare", "rolling")
"""What the families export besides tests."""

_TESTS = """
tests, by family:
{families}
The cointegration tests of y on x, bounds_test, dols and fmols, need --regressors.
An option for one test alone follows its name: --test adf:lags=4,elliott_muller:k=1

examples:
  jaxroot test --example macro
  jaxroot test --example macro --columns infl --test adf --window 60 --step 4
  jaxroot test prices.csv --log --missing drop --test gini,rank_kpss
  jaxroot test gdp.xlsx --log --trend ct --test adf,dfgls,kpss --output table.tex
  jaxroot test --example macro --log --test engle_granger --columns realcons --regressors realdpi
  jaxroot test --example macro --test bounds_test:order=2/1 --columns tbilrate --regressors infl
  jaxroot test --example exchange_rates --test johansen:subsets=3 --trend rc
"""
_CLASSIFY = """
Two bootstrap tests, which allow for serial correlation, a changing variance and an unknown trend,
give each series a verdict, an order of integration and a sentence on what to do next.

examples:
  jaxroot classify --example macro
  jaxroot classify gdp.xlsx --log --adjust bh --output verdicts.csv
  jaxroot classify rates.csv --trend c
"""
_COMPARE = """
By default the tests run with --trend c,ct, on levels and first differences.

examples:
  jaxroot compare --example macro --log --columns realgdp,realcons,cpi
  jaxroot compare gdp.csv --log --output table.tex --caption "Unit root tests" --label tab:roots
  jaxroot compare gdp.csv --test dfgls,kpss --trend ct --diff 0,1,2 --output table.xlsx
"""
_PANEL = """
tests: llc, ips, fisher, hadri, breitung, cips, cd, dfgls_sur, adf_sur, panic
and, with --regressors: pedroni, westerlund, kao, slope_homogeneity, long_run
Several tests, trends or --value columns give a paper's table of levels and differences.

examples:
  jaxroot panel --example exchange_rates
  jaxroot panel long.csv --unit country --time year --value gdp --log --trend ct
  jaxroot panel --example exchange_rates --test dfgls_sur --max-lags 2
  jaxroot panel long.csv --value invest --regressors sales,capital --test pedroni
  jaxroot panel long.csv --value invest --regressors sales --test long_run:method=fmols
  jaxroot panel long.csv --value invest,sales --test ips,cips --trend c,ct --output table.tex
  jaxroot panel invest.csv --regressors sales.csv --test westerlund --inference bootstrap
"""
_POWER = """
examples:
  jaxroot power --test adf,dfgls --length 50,100 --grid phi=1,0.95,0.9
  jaxroot power --test adf,gini --lags 0 --set innovations=cauchy --grid phi=1,0.95 --warp-speed
  jaxroot power --test adf --set ma=-0.5 --reps 1000000 --checkpoint study.npz
"""
_MAIN = """
examples:
  jaxroot classify --example macro
  jaxroot test --example macro
  jaxroot compare --example macro --output table.tex
  jaxroot panel --example exchange_rates
  jaxroot power --test adf,dfgls --grid phi=1,0.95,0.9
Each command has its own --help.
"""


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The values of those of some flags that were given."""
    return {name: value for name in names if (value := getattr(args, name)) is not None}


def _families() -> str:
    """The tests, read off the list of exports, which spares importing them."""
    exports = (resources.files("jaxroot") / "__init__.pyi").read_text(encoding="utf-8")
    families: dict[str, list[str]] = {}
    for family, name in re.findall(r"\.methods\.(\w+)\S* import ([a-z_]+) ", exports):
        if name not in NOT_TESTS:
            families.setdefault(family.replace("_", " "), []).append(name)
    return "\n".join(f"  {family:<18}{', '.join(names)}" for family, names in families.items())


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would stop working as soon as a later release added a similar flag.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}; see '{self.prog} --help'\n")


def _add_data(parser: argparse.ArgumentParser, lists_differences: bool = False) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file", nargs="?", metavar="FILE", help="CSV, Excel, Parquet, Stata, JSON; - for stdin"
    )
    source.add_argument("--example", choices=CREDITS, help="shipped data instead of a file")
    group = parser.add_argument_group("preparing the series")
    group.add_argument("--columns", action="append", metavar="A,B", help="only these series")
    group.add_argument("--log", action="store_true", help="take logarithms")
    if lists_differences:
        parser.set_defaults(diff=0)
        text = "how often to difference, after --log (default: 0,1)"
        group.add_argument("--diff", dest="differences", default="0,1", metavar="A,B", help=text)
    else:
        text = "take differences, after --log; may be repeated"
        group.add_argument("--diff", action="count", default=0, help=text)
    group.add_argument(
        "--missing",
        choices=("trim", "drop", "longest", "interpolate", "zero", "raise"),
        help="what to do about gaps (default: trim the ends, and report a gap inside)",
    )


def _add_tests(parser: argparse.ArgumentParser, default: str | None, reps_flag: str) -> Any:
    group = parser.add_argument_group("the tests")
    shown = default or "the whole battery"
    group.add_argument("--test", default=default, metavar="A,B", help=f"default: {shown}")
    for name, text in TEST_FLAGS.items():
        group.add_argument(flag(name), metavar="VALUE", help=text)
    group.add_argument(
        "--inference",
        choices=("auto", "gaussian", "asymptotic", "simulation", "bootstrap"),
        help="the source of the p-values; gaussian assumes shocks of one variance (default: auto)",
    )
    group.add_argument(
        "--scheme", help="of the bootstrap, such as sieve-wild, sieve, wild or block"
    )
    group.add_argument(
        reps_flag, dest="draws", type=int, metavar="N", help="draws of the simulation or bootstrap"
    )
    _add_seed_and_precision(group)
    return group


def _add_seed_and_precision(group: Any) -> None:
    group.add_argument("--seed", type=int, metavar="N", help="default: 0")
    group.add_argument("--dtype", choices=("float64", "float32"), help="the precision")


def _add_verdict(group: Any) -> None:
    group.add_argument("--alpha", type=float, help="the level of the verdict (default: 0.05)")
    group.add_argument("--adjust", choices=("bh", "by", "holm"), help="for testing many series")


def _add_windows(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("over time")
    group.add_argument("--window", type=int, metavar="N", help="test each window of N observations")
    group.add_argument("--step", type=int, metavar="N", help="between windows (default: 1)")
    group.add_argument("--expanding", action="store_true", help="let the windows grow from N")


def _add_classify(parser: argparse.ArgumentParser) -> None:
    _add_data(parser)
    group = parser.add_argument_group("the tests")
    group.add_argument(
        "--trend", choices=("c", "ct"), help="c: there is none; ct: a linear one (default: unknown)"
    )
    _add_verdict(group)
    group.add_argument("--floor", type=float, help=TEST_FLAGS["floor"])
    group.add_argument(
        "--reps", type=int, metavar="N", help="resamples (default: until the answer is clear)"
    )
    _add_seed_and_precision(group)


def _add_output(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=FORMATS, help="default: by --output's ending, or table")
    group.add_argument("--output", metavar="FILE", help="instead of standard output")
    group.add_argument("--digits", type=int, metavar="N", help="decimals in a table (default: 3)")
    group.add_argument("--caption", metavar="TEXT", help="of a LaTeX table")
    group.add_argument("--label", metavar="NAME", help="of a LaTeX table")
    group.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="default: on long work"
    )
    return group


def _add_power(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the study")
    group.add_argument("--process", default="AR1", help="from jaxroot.processes (default: AR1)")
    fields = {
        "--set": ("FIELD=VALUE", "a field of the process; a list, as in ar=0.5,0.2, is one value"),
        "--grid": ("FIELD=A,B", "a field to vary"),
    }
    for name, (metavar, text) in fields.items():
        group.add_argument(name, action="append", default=[], metavar=metavar, help=text)
    group.add_argument("--length", default="100", metavar="A,B", help="default: 100")
    group.add_argument("--reps", type=int, default=10_000, metavar="N", help="default: 10000")
    group.add_argument("--alpha", type=float, default=0.05, help="the level (default: 0.05)")
    group.add_argument("--size-adjusted", action="store_true", help="use the process's own null")
    group.add_argument("--warp-speed", action="store_true", help="one resample in each replication")
    group.add_argument(
        "--checkpoint", metavar="FILE", help="keep progress here, and resume from it"
    )
    _add_tests(parser, "adf", "--inference-reps")
    _add_output(parser).add_argument("--plot", metavar="FILE", help="also draw the power curves")


def build_parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    parser = _Parser(
        prog="jaxroot", description="Unit root tests for thousands of series at once.", epilog=_MAIN
    )
    parser.add_argument("--version", action="version", version=f"jaxroot {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        usage = f"jaxroot {name}" + " (FILE | --example NAME)" * (name not in _WITHOUT_FILE)
        return commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=epilog,
            usage=f"{usage} [options]",
            prog=f"jaxroot {name}",
        )

    classify = command("classify", "Say whether each series of a file is stationary.", _CLASSIFY)
    _add_classify(classify)
    test = command("test", "Test each series of a file.", _TESTS.format(families=_families()))
    _add_data(test)
    tests = _add_tests(test, "adf,kpss", "--reps")
    tests.add_argument("--regressors", action="append", metavar="A,B", help="for cointegration")
    tests.add_argument(
        "--details",
        action="store_true",
        help="list a bubble test's episodes, seasonal frequencies, or the bounds test's estimates",
    )
    _add_verdict(tests)
    _add_windows(test)
    compare = command("compare", "Make a paper's table of levels and differences.", _COMPARE)
    _add_data(compare, lists_differences=True)
    _add_tests(compare, "adf,phillips_perron,kpss", "--reps").add_argument(
        "--alpha", type=float, default=0.05, help="the level for the order (default: 0.05)"
    )
    panel = command("panel", "Test the series of a file together, as a panel.", _PANEL)
    _add_data(panel)
    _add_tests(panel, None, "--reps").add_argument(
        "--regressors",
        action="append",
        metavar="A,B",
        help="for cointegration: columns of a long file, or files laid out like the data",
    )
    for with_file in (classify, test, compare, panel):
        _add_output(with_file)
        add_file_options(with_file)
    _add_power(command("power", "Measure size and power by Monte Carlo.", _POWER))
    command("info", "Show versions, devices and precision.")
    check = command("check", "Check a GPU or TPU against the CPU, and time both.")
    text = "tests, or the whole calls frame, resident, bootstrap, study, sur (default: all)"
    check.add_argument("--test", metavar="A,B", help=text)
    check.add_argument("--minutes", type=float, metavar="M", help="stop after about so long")
    check.add_argument("--output", metavar="FILE", help="keep the report as JSON, row by row")
    check.add_argument("--series", type=int, default=16_384, metavar="N", help="default: 16384")
    check.add_argument("--dtype", choices=("float64", "float32"), help="default: by the device")
    return parser
