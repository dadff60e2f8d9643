import errno
import os
import stat

import numpy as np
import pandas as pd
import pytest

from jaxroot.report.files import write_text
from jaxroot.report.report import Listing

ENDINGS = {
    "text": "txt",
    "html": "html",
    "markdown": "md",
    "latex": "tex",
    "csv": "csv",
    "json": "json",
    "excel": "xlsx",
}


def report(name="a"):
    names = pd.Series([name, "b"], dtype=object)
    return Listing.of("Lives", pd.DataFrame({"series": names, "life": [np.inf, 2.5]}), ["A note."])


@pytest.mark.parametrize("form", ENDINGS)
def test_a_full_disk_leaves_the_old_file_and_names_it(tmp_path, monkeypatch, form):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / f"old.{ENDINGS[form]}").write_text("precious")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left.*old\."):
        getattr(report(), f"to_{form}")(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])


@pytest.mark.parametrize("form", ENDINGS)
def test_a_bad_character_in_one_name_stops_no_export(tmp_path, form):
    getattr(report("caf\udce9"), f"to_{form}")(path := tmp_path / f"new.{ENDINGS[form]}")
    text = pd.read_excel(path, engine="openpyxl").to_csv() if form == "excel" else path.read_text()
    assert "caf" in text


def test_a_bad_character_leaves_the_old_file(tmp_path):
    (path := tmp_path / "old.txt").write_text("precious")
    with pytest.raises(UnicodeEncodeError):
        write_text(path, "caf\udce9")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])


@pytest.mark.parametrize("name", ["old.txt/", "", "absent/new.txt"])
def test_a_name_that_is_no_files_touches_nothing(tmp_path, name):
    (path := tmp_path / "old.txt").write_text("precious")
    with pytest.raises((IsADirectoryError, FileNotFoundError)):
        report().to_csv(f"{tmp_path}/{name}")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])


def test_a_read_only_file_is_not_replaced(tmp_path, monkeypatch):
    (path := tmp_path / "old.txt").write_text("precious")
    monkeypatch.setattr(os, "access", lambda name, mode: name != path)  # root may write anything
    with pytest.raises(PermissionError, match=r"old\.txt"):
        report().to_csv(path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize("option", ["path", "caption", "label"])
def test_an_option_that_is_not_text_is_named(option):
    with pytest.raises(TypeError, match=f"^{option} must be"):
        report().to_latex(**{option: 1})


def test_a_link_stays_a_link_and_the_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "private.txt").touch(0o600)
    (link := tmp_path / "link.txt").symlink_to(path)
    write_text(link, "new")
    assert (link.is_symlink(), path.read_text()) == (True, "new\n")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(path, "new")
        assert (reader.read(), path.is_fifo()) == ("new\n", True)


def test_a_workbook_keeps_infinity_and_opens_whatever_the_names(tmp_path):
    report("a\uffffz").to_excel(tmp_path / "lives.xlsx")
    records = pd.read_excel(tmp_path / "lives.xlsx", "Records", engine="openpyxl")
    assert records[["series", "life"]].to_numpy().tolist() == [["a z", np.inf], ["b", 2.5]]
