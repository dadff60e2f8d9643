"""The manual is true: its examples print what it shows. Running them takes ``pytest -m manual``."""

import re

import matplotlib.pyplot as plt
import pytest

from bench import manual
from bench.manual import NOTEBOOKS, PAGES, ROOT
from jaxroot.cli.parser import build_parser


def name(path):
    return str(path.relative_to(ROOT))


def text(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.manual
@pytest.mark.timeout(900)
@pytest.mark.parametrize("page", [page for page in PAGES if manual.runnable(page)], ids=name)
def test_examples_print_what_the_page_shows(page):
    examples = list(manual.run(page))
    plt.close("all")
    for example in examples:
        assert example.shown == example.due, f"python -m bench.manual {name(page)} renews it"


@pytest.mark.manual
@pytest.mark.timeout(900)
@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebooks_run_at_small_scale(path):
    manual.run_notebook(path, scale=0.1)


def test_a_stale_output_is_noticed_and_renewed(tmp_path):
    page = tmp_path / "page.md"
    blocks = "```python\nx = 6\n```\n\n```python\nprint(7 * x)\nprint(0)\n```\n\n```output\n{}```\n"
    page.write_text(blocks.format("41\n...\n"))
    _, example = manual.run(page)
    assert (example.shown, example.due) == (["41", "..."], ["42", "..."])
    manual.refresh_page(page)
    assert page.read_text() == blocks.format("42\n...\n")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_command_lines_are_valid(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", text(page)):
        assert (page.parent / target).exists(), target
    for script in re.findall(r"^```(?:sh|bash)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE):
        for arguments in manual.commands(script):
            if "--help" not in arguments:
                build_parser().parse_args(arguments)


def test_nothing_advises_installing_jaxroot_from_an_index():
    by_name = re.compile(r"""pip install (-\S+ )*\\?["']?jaxroot(?![-/\w])(?!\S* @)""")
    assert by_name.search("pip install -U 'jaxroot[plot]'")
    files = [*PAGES, *NOTEBOOKS, *(ROOT / "jaxroot").rglob("*.py")]
    assert not [name(path) for path in files if by_name.search(text(path))]
