from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.remove.removal import remove_loops
from dsp.values import Loop, Occurrence, Span
from dsp.work import Work
from tests.dsp.laid_out import FIRST, PERIOD, RATE, cycle, lead, mark, track, turns_of


@pytest.fixture(scope="module")
def song():
    return track([0, 1, 2, 5, 6]) + lead()


@settings(max_examples=40)
@given(
    rate=st.sampled_from([8000, 11025, 48000]),
    channels=st.integers(1, 6),
    seconds=st.floats(0.11, 1.5),
    shares=st.tuples(st.floats(0, 1), st.floats(0, 1)),
    level=st.sampled_from([1e-7, 1, 1e9]),
    kind=st.sampled_from(["noise", "repeats", "clicks", "constant"]),
    method=st.sampled_from(["basic", "advanced"]),
)
@pytest.mark.filterwarnings("error")
def test_parts_add_up_on_any_audio(rate, channels, seconds, shares, level, kind, method):
    frames, shortest = round(seconds * rate), round(0.1 * rate)
    start = round(shares[0] * (frames - shortest))
    length = shortest + round(shares[1] * (frames - shortest - start))
    noise = np.random.default_rng(frames).normal(size=(frames, channels))
    audio = {
        "noise": noise,
        "repeats": np.resize(noise[:length], noise.shape),
        "clicks": noise * (np.arange(frames) % length == 7)[:, None],
        "constant": np.ones_like(noise),
    }[kind].astype(np.float32) * np.float32(level)
    removal = remove_loops(audio, rate, [Loop(start, length)], method=method)
    np.testing.assert_allclose(removal.loops[0].audio + removal.residual, audio, atol=1e-5 * level)
    assert all(0 <= each.start < each.end <= frames for each in removal.loops[0].loop.occurrences)


@pytest.mark.parametrize("method", ["basic", "advanced"])
def test_the_song_is_untouched_where_the_loop_rests(song, method):
    removal = remove_loops(song, RATE, [mark()], method=method)
    plays = removal.loops[0].plays
    assert np.array(plays) == pytest.approx(FIRST + PERIOD * np.array([(0, 3), (5, 7)]), abs=32)
    for rest in (slice(plays[0].start), slice(plays[0].end, plays[1].start), slice(plays[1].end, None)):
        assert np.array_equal(removal.residual[rest], song[rest])
    assert removal.remarks == ()


def test_auto_is_the_default_and_beats_basic(song):
    progress = []
    auto = remove_loops(song, RATE, [mark()], work=Work(report=progress.append))
    basic = remove_loops(song, RATE, [mark()], method="basic")
    assert sdr(lead(), auto.residual) > sdr(lead(), basic.residual) + 10
    assert progress[-1] == pytest.approx(1)
    assert np.diff(progress).min() > -1e-9


def test_one_solo_may_hold_another_loop():
    first, second = track(range(8)), track(range(2, 8), cycle(8))
    sung = lead()
    sung[: round(FIRST + 3 * PERIOD)] = 0
    mix = first + second + sung
    whole = remove_loops(mix, RATE, [mark(2), mark(0)], method="basic")
    assert turns_of(whole.loops[0].loop) == [0, 1, 2, 3, 4, 5]
    assert sdr(second, whole.loops[0].audio) > 3
    assert sdr(sung, whole.residual) > sdr(sung, mix) + 8
    span = Span(200_000, 220_000)
    preview = remove_loops(mix, RATE, [mark(2), mark(0)], method="basic", span=span)
    np.testing.assert_allclose(preview.residual[slice(*span)], whole.residual[slice(*span)], atol=1e-5)


def test_remarks_on_a_lone_loop_a_poor_match_and_a_false_solo(song):
    def remarks(audio, loop):
        return " ".join(remove_loops(audio, RATE, [loop], method="basic").remarks)

    assert "plays nowhere else" in remarks(track([0]) + lead(), mark())
    wrong = Occurrence(FIRST + 3 * PERIOD, round(FIRST + 3 * PERIOD), round(FIRST + 4 * PERIOD))
    assert "matches the song poorly" in remarks(song, Loop(FIRST, PERIOD, (wrong,)))
    assert "switched off" in remarks(song, Loop(FIRST, PERIOD, (replace(wrong, enabled=False),)))
    assert "further mark" in remarks(song, replace(mark(), further_solos=(Span(wrong.start, wrong.end),)))


@pytest.mark.parametrize(
    "call",
    [{}, {"marks": [mark()], "method": "best"}, *({"marks": [mark()], "balance": b} for b in (2, np.nan))],
)
def test_a_wrong_call_is_refused(song, call):
    with pytest.raises(InputError):
        remove_loops(song, RATE, **call)
