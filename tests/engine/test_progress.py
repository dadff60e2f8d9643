"""A call shows one bar, whose parts add up."""

import functools
import pickle
import threading
import warnings

import pytest
import tqdm

import jaxroot
from jaxroot.data.messages import warn
from jaxroot.engine import progress
from jaxroot.engine.parallel_tasks import from_both_ends
from jaxroot.engine.progress import expect, part, progress_bar
from tests.support import walks

DF = functools.partial(jaxroot.adf, lags=0)


@pytest.fixture
def lines(monkeypatch):
    """The bars that appear on a screen where all work counts as long."""

    class Line(tqdm.tqdm):
        def __init__(self, **settings):
            super().__init__(**settings)
            made.append(self)
            made.appeared.set()

    class Lines(list):
        appeared = threading.Event()

    made = Lines()
    monkeypatch.setattr(tqdm, "tqdm", Line)
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_PATIENCE", 0.05)
    monkeypatch.setattr(progress, "_BRIEF", 0)
    return made


def stage(amount=1):
    with progress_bar(True, 1, "stage") as advance:
        advance(amount)


@pytest.mark.parametrize(
    "call",
    [
        lambda **more: DF(walks(60, 3), inference="bootstrap", **more),
        lambda **more: jaxroot.compare(walks(60, 3), [DF], diff=[0, 1], **more),
        lambda **more: jaxroot.integration_order(walks(60, 3), lags=0, **more),
    ],
)
def test_a_call_of_many_steps_has_one_bar(lines, call):
    call(progress=False)
    assert not lines
    call(progress=True)
    assert [line.n for line in lines] == [1]


def test_parts_that_are_expected_share_the_bar_equally(lines):
    reached = []
    with part():
        expect(4)
        for _ in range(4):
            with part():
                stage()
                stage()
            reached.append(lines[0].n)
    assert reached == pytest.approx([0.25, 0.5, 0.75, 1])


def test_a_stage_leaves_room_for_those_that_may_follow(lines):
    reached = []
    with part():
        for _ in range(3):
            stage()
            reached.append(lines[0].n)
    assert 0.5 < reached[0] < reached[1] < reached[2] < lines[0].n == 1


@pytest.mark.parametrize("in_turn", [False, True])
def test_tasks_share_the_bar(lines, in_turn):
    from_both_ends([stage] * 4, in_turn)
    assert [line.n for line in lines] == [1]


def test_the_bar_appears_before_the_first_result(lines):
    with progress_bar(None, 1, "one long kernel"):
        assert lines.appeared.wait(60)


def test_a_short_call_and_an_unwatched_one_show_nothing(lines, monkeypatch):
    monkeypatch.setattr(progress, "_is_watched", lambda: False)
    DF(walks(60, 3))
    monkeypatch.setattr(progress, "_is_watched", lambda: True)
    monkeypatch.setattr(progress, "_PATIENCE", 1e4)
    DF(walks(60, 3))
    assert not lines


def test_a_failed_call_does_not_claim_to_be_done(lines):
    @progress.in_one_bar
    def fail():
        stage(0.5)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert 0 < lines[0].n <= 0.5


def test_a_warning_gets_a_clean_line(capsys):
    with warnings.catch_warnings(record=True), part():
        warnings.simplefilter("always")
        stage()
        warn("Mind this.")
        assert not capsys.readouterr().err.rstrip("\r").rpartition("\r")[2].strip()


def test_a_function_with_a_bar_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(jaxroot.adf)) is jaxroot.adf
