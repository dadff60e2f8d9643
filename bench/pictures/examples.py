"""The figures that the pages' own examples draw: those linked as ``pictures/example-*.png``."""

import re
from collections.abc import Iterator

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from bench import manual

_LINK = re.compile(r"pictures/(example-[\w-]+)\.png")


def pictures() -> Iterator[tuple[str, Figure]]:
    """Run each page that has such links, and match its figures to them in order."""
    for page in manual.PAGES:
        names = _LINK.findall(page.read_text(encoding="utf-8"))
        if names:
            list(manual.run(page))
            yield from zip(names, [plt.figure(n) for n in plt.get_fignums()], strict=True)
