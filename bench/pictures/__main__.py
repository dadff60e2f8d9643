"""Draw the manual's pictures into docs/pictures: ``python -m bench.pictures [GROUP ...]``."""

import argparse
import importlib
import pkgutil
from pathlib import Path

import matplotlib.pyplot as plt

import bench.pictures

FOLDER = Path(__file__).parents[2] / "docs" / "pictures"


def main() -> None:
    """Draw the named groups, or all."""
    groups = [m.name for m in pkgutil.iter_modules(bench.pictures.__path__) if m.name[0] != "_"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=f"from {', '.join(groups)}; default: all")
    FOLDER.mkdir(exist_ok=True)
    for group in parser.parse_args().groups or groups:
        for name, figure in importlib.import_module(f"bench.pictures.{group}").pictures():
            figure.savefig(FOLDER / f"{name}.png", dpi=110, bbox_inches="tight")
            plt.close(figure)
            print(f"{name}.png")


if __name__ == "__main__":
    main()
