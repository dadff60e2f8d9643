"""The manual's examples and the notebooks run. They take minutes: ``pytest -m manual``."""

import re
import shlex
from pathlib import Path

import pytest

from jaxroot.cli.parser import build_parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def name(path):
    return str(path.relative_to(ROOT))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.manual
@pytest.mark.timeout(900)
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page, "python")), name(page), "exec"), {"__name__": "__main__"})


@pytest.mark.manual
@pytest.mark.timeout(900)
@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebooks_run_at_small_scale(path, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    (cell,) = [cell for cell in notebook.cells if re.search("^SCALE = ", cell.source, re.MULTILINE)]
    cell.source = re.sub("^SCALE = .*", "SCALE = 0.1", cell.source, flags=re.MULTILINE)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_and_command_lines_are_valid(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for line in "".join(blocks(page, "(?:sh|bash)")).splitlines():
        if line.startswith("jaxroot ") and "--help" not in line:
            build_parser().parse_args(shlex.split(line, comments=True)[1:])
