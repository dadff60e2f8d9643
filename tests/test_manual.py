"""The manual is true: its examples print what it shows. Running them takes ``pytest -m manual``."""

import json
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


def code_cells(path):
    return [cell for cell in json.loads(text(path))["cells"] if cell["cell_type"] == "code"]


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


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebooks_are_small_and_stored_with_their_output(path):
    setup, *rest = code_cells(path)
    assert setup["source"] == code_cells(NOTEBOOKS[0])[0]["source"]
    assert [cell["execution_count"] for cell in rest] == list(range(2, len(rest) + 2))
    outputs = [output for cell in rest for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
    assert path.stat().st_size < 150_000


def set_up(monkeypatch, folder, installed=("matplotlib",), source=""):
    """What the notebooks' first cell would ask pip for."""
    cell = "".join(code_cells(NOTEBOOKS[0])[0]["source"])
    cell = cell.replace('SOURCE = ""', f"SOURCE = {source!r}")
    cell = re.sub(r'%pip install --quiet "?([^"\n]+)"?', r'asked.append(f"\1")', cell)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("importlib.metadata.distributions", lambda name: [name in installed])
    asked = []
    exec(cell, {"asked": asked})
    return asked


def test_the_first_cell_installs_only_what_is_missing(monkeypatch, tmp_path):
    assert set_up(monkeypatch, tmp_path, ["jaxroot", "matplotlib"]) == []
    assert set_up(monkeypatch, tmp_path, ["jaxroot"]) == ["matplotlib"]
    assert set_up(monkeypatch, ROOT / "notebooks") == [str(ROOT.resolve())]
    assert set_up(monkeypatch, tmp_path, source="git+file:///a") == ["git+file:///a"]
    with pytest.raises(RuntimeError, match=r"git URL in SOURCE .* upload its wheel"):
        set_up(monkeypatch, tmp_path)
    wheel = tmp_path.resolve() / "jaxroot-0.1.0-py3-none-any.whl"
    wheel.touch()
    assert set_up(monkeypatch, tmp_path) == [str(wheel)]
