"""The replications done so far, and the checkpoint file that outlives the process."""

import json
import os
import time
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxroot.pipeline.declaration import Call
from jaxroot.report.files import FilePath, replacing
from jaxroot.studies.description import Description
from jaxroot.studies.migration import from_format_1
from jaxroot.studies.replication import Record

FORMAT = "jaxroot study checkpoint"
VERSION = 2

_SHORTEST_INTERVAL = 2.0
_WORK_PER_WRITE = 20
"""Work goes on this many times as long as the last write took, so a slow disk costs 5%."""


@contextmanager
def exclusive(checkpoint: FilePath | None) -> Iterator[None]:
    """Hold a lock beside the checkpoint. Of several hosts, only the first does."""
    if checkpoint is None or jax.process_index() > 0:
        yield
        return
    from filelock import FileLock, Timeout

    path = Path(f"{os.path.realpath(Path(checkpoint).expanduser())}.lock")
    lock = FileLock(path, timeout=0)
    # Where nothing can be written, the first save says so, and a finished study still opens.
    with suppress(OSError, NotImplementedError):
        try:
            if path.parent.is_dir():
                lock.acquire()
        except Timeout:
            raise ValueError(
                f"The checkpoint {checkpoint} is in use by another run; "
                "wait until that ends, or give another path."
            ) from None
    try:
        yield
    finally:
        if lock.is_locked:
            with suppress(OSError):  # Windows keeps a file that is open
                path.unlink()
        lock.release()


class Ledger:
    """For each part of a study, one record for each test, filled from the start onwards.

    The file is an ``.npz`` archive without pickles. Its ``header`` is JSON with ``format``,
    ``version``, the ``study`` that it belongs to and the replications ``done`` in each part; every
    other array is named ``part/test/output``. It is replaced whole, never written in place.
    """

    def __init__(self, path: FilePath | None, reps: int, calls: Mapping[str, Call]) -> None:
        self.path, self.reps = None if path is None else Path(path).expanduser(), reps
        self.study: Description = {}
        """That of the file, in the latest format; empty if there is no file yet."""
        self.records: dict[int, list[Record]] = {}
        self.done: dict[int, int] = {}
        self._stored: dict[int, dict[int, Record]] = {}
        self._due = 0.0
        if self.path is not None and os.path.exists(self.path):
            self._load(self.path, calls)

    def begin(self, study: Description) -> None:
        """Take up the file's replications as those of ``study``."""
        self.study = study
        for part in sorted(self._stored):
            tests = self._stored.pop(part)
            self.add(part, [tests[test] for test in sorted(tests)])

    def add(self, part: int, records: list[Record]) -> None:
        """Append the next replications of a part."""
        start = self.done.get(part, 0)
        stop = start + len(records[0]["statistic"])
        kept = self.records.setdefault(part, [{} for _ in records])
        for whole, record in zip(kept, records, strict=True):
            for name, values in record.items():
                if name not in whole:
                    whole[name] = np.empty((self.reps, *values.shape[1:]), values.dtype)
                whole[name][start:stop] = values
        self.done[part] = stop

    def save_if_due(self) -> None:
        """Write the file, unless that was done a moment ago."""
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Write the file. Of several hosts, only the first does."""
        if self.path is None or jax.process_index() > 0:
            return
        began = time.monotonic()
        header = {"format": FORMAT, "version": VERSION, "study": self.study, "done": self.done}
        arrays: dict[str, Any] = {
            f"{part}/{test}/{name}": values[:done]
            for part, done in self.done.items()
            for test, record in enumerate(self.records[part])
            for name, values in record.items()
        }
        try:
            with replacing(self.path, locked=True) as file:
                np.savez(file, header=json.dumps(header), **arrays)
        except OSError as error:
            raise ValueError(
                f"The checkpoint {self.path} cannot be written ({error.strerror or error}); give a "
                "path in a folder that exists, has room and may be written to."
            ) from None
        now = time.monotonic()
        self._due = now + max(_SHORTEST_INTERVAL, _WORK_PER_WRITE * (now - began))

    def refusal(self, reason: str) -> ValueError:
        """The error for a file that cannot be continued. The file is left as it is."""
        return ValueError(f"The checkpoint {self.path} {reason}; give another path, or delete it.")

    def _load(self, path: Path, calls: Mapping[str, Call]) -> None:
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            header = json.loads(arrays.pop("header").item())
            if header["format"] != FORMAT:
                raise KeyError("format")
            if (version := header["version"]) <= VERSION:
                study = header["study"]
                self.study = from_format_1(study, calls) if version == 1 else study
                for key, values in arrays.items():
                    part, test, name = key.split("/")
                    self._stored.setdefault(int(part), {}).setdefault(int(test), {})[name] = values
        except OSError as error:
            raise self.refusal(f"cannot be read ({error.strerror or error})") from None
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise self.refusal("is damaged or is not a jaxroot checkpoint") from None
        if version > VERSION:
            raise ValueError(
                f"The checkpoint {path} comes from a newer jaxroot; upgrade to read it."
            )
