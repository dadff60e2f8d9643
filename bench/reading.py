"""The reader against pandas: time and added memory, at the usual size and at ten times that.

python -m bench.reading [largest scale]
"""

import gzip
import multiprocessing
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from bench.memory import watched
from bench.timing import measure, walk_frame
from jaxroot import read

Reader = Callable[[Path], pd.DataFrame]


def ours(path: Path) -> pd.DataFrame:
    return read(path, quiet=True)


def read_csv(path: Path) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):  # from pandas 3.1 it is the only precision
        return pd.read_csv(path, float_precision="round_trip", index_col=0)


def read_and_pivot(path: Path) -> pd.DataFrame:
    return read_csv(path).pivot(columns="unit", values="value")


def read_excel(path: Path) -> pd.DataFrame:
    return pd.read_excel(path, engine="calamine", index_col=0)


def sample(length: int, count: int) -> pd.DataFrame:
    """Daily random walks to six decimals, with one value in a hundred missing."""
    frame = walk_frame(length, count).round(6).rename(columns="s{:03}".format)
    frame.index = pd.date_range("1905-01-01", periods=length, name="date")
    return frame.mask(np.random.default_rng(1).random(frame.shape) < 0.01)


def write_files(folder: Path, scale: int) -> dict[Path, Reader]:
    frame = sample(5000 * scale, 400)
    frame.to_csv(folder / "wide.csv", na_rep="NA")
    header, *lines = (folder / "wide.csv").read_text().splitlines()
    with (folder / "long.csv").open("w") as file:
        file.write("date,unit,value\n")
        units = header.split(",")[1:]
        for date, *cells in (line.split(",") for line in lines):
            file.writelines(map(f"{date},{{}},{{}}\n".format, units, cells))
    sample(1000 * scale, 100).to_excel(folder / "book.xlsx")
    peers = {"wide.csv": read_csv, "long.csv": read_and_pivot, "book.xlsx": read_excel}
    return {folder / name: peer for name, peer in peers.items()}


def _memory(reader: Reader, path: Path) -> float:
    return watched(lambda: reader(path))[1]


def memory(reader: Reader, path: Path) -> float:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_memory, reader, path).result()


def refusals(folder: Path) -> None:
    """Time the refusal of a gzip past the limit on bytes, and a table past that on cells."""
    (folder / "large.gz").write_bytes(gzip.compress(b"1234567.5\n" * 10**7) * 22)
    (folder / "dense.csv").write_bytes((b"1," * 1999 + b"1\n") * 100_100)
    for name in ("large.gz", "dense.csv"):
        began = time.perf_counter()
        with suppress(ValueError):
            ours(folder / name)
            sys.exit(f"{name} was not refused")
        print(f"{name:9} refused in {time.perf_counter() - began:.1f} s")


def main(largest: int = 10) -> None:
    with tempfile.TemporaryDirectory() as name:
        for scale in sorted({1, largest}):
            for path, peer in write_files(Path(name), scale).items():
                own, theirs = (
                    measure(lambda each=each, path=path: each(path), 3 if scale == 1 else 1)
                    for each in (ours, peer)
                )
                np.testing.assert_array_equal(own.value, theirs.value)
                added, their_added = memory(ours, path), memory(peer, path)
                print(
                    f"{path.name:9} x{scale:<2}  {own.cpu:5.2f} s, {own.cpu / theirs.cpu:.2f} of "
                    f"pandas'  {added:5.0f} MB, {added / their_added:.2f} of pandas'",
                    flush=True,
                )
        refusals(Path(name))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
