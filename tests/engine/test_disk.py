"""The cache folder."""

import os
import runpy
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from jaxroot.engine import disk

posix = pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs owners and modes")


def test_an_entry_comes_back_from_a_private_folder(cache):
    assert disk.read("key") is None
    disk.write("key", b"content")
    assert disk.read("key") == b"content"
    assert [path.name for path in cache.iterdir()] == ["key.jaxroot"]
    assert not hasattr(os, "geteuid") or cache.stat().st_mode & 0o777 == 0o700


def test_one_setting_moves_it_or_turns_it_off(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert disk.folder() == tmp_path / "jaxroot"
    monkeypatch.setenv("JAXROOT_CACHE", str(tmp_path / "other"))
    assert disk.folder() == tmp_path / "other"
    monkeypatch.setenv("JAXROOT_CACHE", "off")
    disk.write("key", b"content")
    assert disk.read("key") is None
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-1], lambda b: b[:-1] + b"?"])
def test_a_damaged_entry_is_absent(cache, damage):
    disk.write("key", b"content")
    (path,) = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert disk.read("key") is None


def test_an_entry_under_another_name_is_absent(cache):
    disk.write("key", b"content")
    (cache / "key.jaxroot").rename(cache / "other.jaxroot")
    assert disk.read("other") is None


def test_writers_and_readers_at_once_meet_only_whole_entries(cache):
    contents = [bytes([i]) * 200_000 for i in range(4)]

    def write_and_read(i):
        disk.write("key", contents[i % 4])
        return disk.read("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(40))) <= set(contents)
    assert len(list(cache.iterdir())) == 1


def test_a_folder_that_cannot_be_made_or_is_full_only_costs_time(cache, monkeypatch):
    cache.touch()
    disk.write("key", b"content")
    assert disk.read("key") is None
    cache.unlink()

    def full(*paths):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "replace", full)
    disk.write("key", b"content")
    assert not any(cache.iterdir())


def test_the_entries_unused_longest_go_and_other_files_stay(cache, monkeypatch):
    for age, key in enumerate("abc"):
        disk.write(key, bytes(10**5))
        os.utime(cache / f"{key}.jaxroot", (1000 - age, 1000 - age))
    (cache / "thesis.tex").write_bytes(bytes(10**6))
    disk.read("c")
    monkeypatch.setattr(disk, "MOST_BYTES", 350_000)
    disk.write("d", bytes(10**5))
    assert sorted(path.stem for path in cache.iterdir()) == ["a", "c", "d", "thesis"]


@posix
@pytest.mark.parametrize("opening", ["others", "group", "entry", "owner"])
def test_what_another_user_could_have_written_is_not_loaded(cache, monkeypatch, opening):
    disk.write("key", b"content")
    if opening == "owner":
        monkeypatch.setattr(os, "geteuid", lambda: cache.stat().st_uid + 1)
    else:
        path = cache / "key.jaxroot" if opening == "entry" else cache
        path.chmod(0o770 if opening == "group" else 0o707)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert disk.read("key") is None
        assert disk.read("key") is None
    assert len(caught) == 1
    assert "chmod 700" in str(caught[0].message)


@pytest.mark.parametrize(("setting", "expected"), [("off", None), ("here", Path("here"))])
def test_platformdirs_is_needed_only_for_the_default_folder(setting, expected, monkeypatch):
    monkeypatch.setitem(sys.modules, "platformdirs", None)
    monkeypatch.setenv("JAXROOT_CACHE", setting)
    assert runpy.run_path(disk.__file__)["folder"]() == expected
