"""Whatever its dress, a frame comes back as it was or is refused."""

import contextlib

import numpy as np
import pytest

from tests.reading.dress import damaged, dressed


def test_a_frame_in_random_dress_comes_back_or_is_refused(parse):
    rng, refusals = np.random.default_rng(0), []
    for _ in range(200):
        content, expected = dressed(rng)
        try:
            frame = parse(content, quiet=True)
        except ValueError as error:
            refusals.append(str(error))
            continue
        assert (list(frame), list(frame.index)) == (list(expected), list(expected.index)), content
        np.testing.assert_array_equal(frame, expected)
    assert all("(--" in message for message in refusals)
    assert len(refusals) < 30


def test_a_damaged_file_is_read_or_refused_in_our_words(refusal):
    rng, messages = np.random.default_rng(1), []
    for _ in range(200):
        with contextlib.suppress(pytest.fail.Exception):
            messages.append(refusal(damaged(dressed(rng)[0], rng), quiet=True))
    assert len(messages) > 50
    assert all(message.startswith("input: ") for message in messages)
