"""Run the manual's examples and store what they print: ``python -m bench.manual FILE ...``.

In a page, an ``output`` block holds what the block before it prints. That is Python, or a shell
block of ``jaxroot`` commands. A last line of ``...`` stands for the rest. Notebooks are run whole.
"""

import argparse
import contextlib
import io
import os
import re
import shlex
import shutil
import tempfile
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from unittest import mock

from jaxroot import cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))

_EXAMPLE = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```\n(?:\n```output\n(?P<shown>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
_REST = "..."
_OVERWRITTEN = re.compile(r"^.*\r", re.MULTILINE)
"""What a terminal would write over, such as a progress bar."""


def _lines(text: str) -> list[str]:
    """Without trailing spaces, and with long sentences folded as a terminal would fold them."""
    lines = []
    for line in text.strip("\n").splitlines():
        long_prose = len(line) > 130 and " " in line and "  " not in line
        lines += textwrap.wrap(line, 96) if long_prose else [line.rstrip()]
    return lines


@dataclass(frozen=True)
class Example:
    """A block that has been run."""

    match: re.Match[str]
    printed: str

    @property
    def shown(self) -> list[str] | None:
        """The output that the page has, if it has any."""
        return None if self.match["shown"] is None else _lines(self.match["shown"])

    @property
    def due(self) -> list[str] | None:
        """The output that it should have. A lone ``...`` asks for a table without its notes."""
        shown, printed = self.shown, _lines(self.printed)
        if shown is None:
            return None
        if shown[-1:] != [_REST]:
            return printed
        blanks = [row for row, line in enumerate(printed) if not line] or [len(printed)]
        return [*printed[: len(shown) - 1 or blanks[-1]], _REST]


def runnable(page: Path) -> list[re.Match[str]]:
    """A page's Python blocks, and those of its shell blocks that show their output."""
    found = _EXAMPLE.finditer(page.read_text(encoding="utf-8"))
    return [each for each in found if each["language"] == "python" or each["shown"] is not None]


def commands(script: str) -> list[list[str]]:
    """The arguments of each ``jaxroot`` command in a shell block."""
    lines = script.replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("jaxroot ")]


def run(page: Path) -> Iterator[Example]:
    """Run a page's blocks in order, in a folder that holds only the manual's downloads."""
    names: dict[str, Any] = {"__name__": "__main__"}
    narrow = mock.patch.dict(os.environ, COLUMNS="80")  # notes are wrapped to the terminal
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), narrow:
        shutil.copytree(ROOT / "docs" / "downloads", folder, dirs_exist_ok=True)
        for match in runnable(page):
            printed = io.StringIO()
            with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
                if match["language"] == "python":
                    above = "\n" * match.string.count("\n", 0, match.start("code"))
                    exec(compile(above + match["code"], page, "exec"), names)
                elif any(cli.main(arguments) for arguments in commands(match["code"])):
                    raise RuntimeError(printed.getvalue())
            yield Example(match, _OVERWRITTEN.sub("", printed.getvalue()))


def refresh_page(page: Path) -> None:
    """Write into each ``output`` block what its example prints today."""
    text = page.read_text(encoding="utf-8")
    for example in reversed(list(run(page))):
        if example.due is not None:
            start, end = example.match.span("shown")
            text = text[:start] + "\n".join(example.due) + "\n" + text[end:]
    page.write_text(text, encoding="utf-8")


def run_notebook(path: Path, scale: float | None = None) -> Any:
    """The notebook with fresh output, and with its ``SCALE`` replaced if one is given."""
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    if scale is not None:
        setting = re.compile("^SCALE = .*", re.MULTILINE)
        (cell,) = [cell for cell in notebook.cells if setting.search(cell.source)]
        cell.source = setting.sub(f"SCALE = {scale}", cell.source)
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook, resources={"metadata": {"path": folder}}, record_timing=False
        )
        inline = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
        return client.execute(env=os.environ | inline)


def refresh_notebook(path: Path) -> None:
    """Store a notebook with its output, less the progress bars."""
    import nbformat

    notebook = run_notebook(path)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [out for out in cell.outputs if "\r" not in out.get("text", "")]
    nbformat.write(notebook, path)


def main() -> None:
    """Refresh the named pages and notebooks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    for path in parser.parse_args().files:
        (refresh_notebook if path.suffix == ".ipynb" else refresh_page)(path.resolve())
        print(path)


if __name__ == "__main__":
    main()
