"""``jaxroot classify``."""

import json

import numpy as np
import pandas as pd
import pytest

import jaxroot
from jaxroot.cli import main
from tests.support import walks


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--trend c --alpha 0.1 --adjust holm", {"trend": "c", "alpha": 0.1, "adjust": "holm"}),
        pytest.param(
            "--floor 0.5 --reps 39 --seed 4",
            {"floor": 0.5, "inference": jaxroot.Bootstrap(39, seed=4)},
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_it_gives_the_records_of_the_library(tmp_path, monkeypatch, flags, options):
    monkeypatch.chdir(tmp_path)
    frame = pd.DataFrame(np.exp(walks(250, 7) / 50), pd.RangeIndex(1701, 1951, name="year"))
    frame.add_prefix("s").to_csv("data.csv")
    line = f"classify data.csv --log --columns s0,s1,s2,s3,s4,s5 {flags} --output out.json"
    assert main(line.split()) == 0
    expected = jaxroot.classify(np.log(frame.iloc[:, :6]), **options).to_frame()
    records = pd.DataFrame(json.loads((tmp_path / "out.json").read_text()))
    for column in ("verdict", "order", "unit_root_pvalue", "stationarity_pvalue", "advice"):
        assert list(records[column]) == list(expected[column])


def test_it_fails_if_no_series_has_an_answer(tmp_path, capsys):
    (tmp_path / "short.csv").write_text("year,a,b\n2001,1,4\n2002,3,2\n2003,2,9\n")
    assert main(["classify", str(tmp_path / "short.csv")]) == 1
    out, err = capsys.readouterr()
    assert "too short" in out
    assert "error: No series has an answer" in err


def test_it_is_not_a_test(capsys):
    assert main(["test", "--example", "macro", "--test", "classify"]) == 1
    assert "run 'jaxroot classify'" in capsys.readouterr().err
