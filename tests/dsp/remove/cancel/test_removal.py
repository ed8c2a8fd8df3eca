"""What `cancel_loops` promises, whatever the music."""

from dataclasses import replace

import numpy as np
import pytest

from dsp.align.template import Template
from dsp.core.resampling import resample
from dsp.core.sdr import sdr
from dsp.remove.cancel.removal import cancel_loops
from dsp.values import Loop, Occurrence, Span
from dsp.work import Work
from tests.dsp.remove.cancel.songs import (
    AFTER_SOLO,
    FIRST,
    FRAMES,
    LENGTH,
    PERIOD,
    PLACES,
    RATE,
    Mix,
    band,
    laid,
    lead,
    loop_at,
    sound,
)


@pytest.fixture(scope="module")
def mix():
    return Mix(laid(band()), lead())


@pytest.fixture(scope="module")
def whole(mix):
    return mix.estimate()


def test_nothing_is_taken_outside_the_enabled_occurrences(mix):
    first, second, third, last = loop_at().occurrences
    half = replace(last, end=last.start + FRAMES // 2)
    estimate = mix.estimate(
        replace(loop_at(), occurrences=(half, replace(third, enabled=False), first, second))
    )
    slack = RATE // 20
    for rows in (slice(FIRST - slack), slice(third.start + slack, third.end - slack), slice(half.end, None)):
        assert not estimate[rows].any()
    assert sdr(mix.loop[half.start : half.end - slack], estimate[half.start : half.end - slack]) > 25


def test_overlapping_occurrences_are_taken_once_and_the_better_match_wins(mix, whole):
    stray = Occurrence(PLACES[1] + 9000, round(PLACES[1]) + 9000, round(PLACES[2]) + 9000, match=0.2)
    occurrences = loop_at().occurrences
    estimate = mix.estimate(replace(loop_at(), occurrences=(*occurrences, stray, occurrences[2])))
    assert sdr(whole, estimate) > 60


def test_the_solo_comes_out_whole(mix, whole):
    solo = slice(FIRST, FIRST + FRAMES - RATE // 10)
    assert sdr(mix.song[solo], whole[solo]) > 55


def test_a_preview_equals_the_whole():
    song = np.tile(Mix(laid(band()), lead()).song, (4, 1))
    template = Template(song, loop_at([place + turn * LENGTH for turn in range(4) for place in PLACES]))
    span = Span(2 * LENGTH + 40_000, 2 * LENGTH + 60_000)
    full, preview = (cancel_loops(song, RATE, [template], span=each)[0] for each in (None, span))
    np.testing.assert_allclose(preview[slice(*span)], full[slice(*span)], atol=1e-6)
    assert not preview[-LENGTH:].any()


def test_the_same_input_gives_the_same_output_and_progress_only_rises(mix, whole):
    reports = []
    song = mix.song
    song.flags.writeable = False
    again = cancel_loops(song, RATE, [Template(song, loop_at())], work=Work(reports.append))[0]
    np.testing.assert_array_equal(again, whole)
    assert np.all(np.diff(reports) > -1e-9)
    assert reports[-1] == 1


@pytest.mark.parametrize("gain", [1e-7, 1e9])
def test_level_does_not_matter(mix, whole, gain):
    song = mix.song * np.float32(gain)
    assert sdr(whole, cancel_loops(song, RATE, [Template(song, loop_at())])[0] / gain) > 60


@pytest.mark.parametrize("channels", [[0], [0, 1, 1], [0, 1, 0, 0, 1, 0]])
def test_any_number_of_channels(mix, channels):
    gains = np.linspace(1, 0.5, len(channels), dtype=np.float32)
    assert Mix(mix.loop[:, channels] * gains, mix.rest[:, channels] * gains[::-1]).score() > 27


@pytest.mark.parametrize("rate", [8000, 192_000])
def test_any_rate(mix, rate):
    loop, rest = (resample(part[: round(PLACES[2])], RATE, rate) for part in (mix.loop, mix.rest))
    length = PERIOD * rate / RATE
    places = [place * rate / RATE for place in PLACES[:2]]
    marked = Loop(places[0], length, tuple(Occurrence(at, round(at), round(at + length)) for at in places))
    estimate = cancel_loops(loop + rest, rate, [Template(loop + rest, marked)])[0]
    assert sdr(loop, estimate) > 25


@pytest.mark.parametrize(("frames", "length"), [(1, 1), (40, 3), (5000, 700.5), (5000, 9000)])
@pytest.mark.parametrize("level", [0, 1])
def test_tiny_and_silent_songs(frames, length, level):
    song = level * np.random.default_rng(0).standard_normal((frames, 2), np.float32)
    places = np.arange(0, frames, length).tolist()
    loop = Loop(0, length, tuple(Occurrence(at, round(at), round(at + length)) for at in places))
    estimate = cancel_loops(song, RATE, [Template(song, loop)])[0]
    assert estimate.shape == song.shape
    assert np.abs(estimate).max() <= 2 * np.abs(song).max()


def test_a_solo_of_mere_rounding_noise_removes_nothing():
    assert not Mix(laid(band()) * np.float32(1e-13), lead(PLACES[1] + RATE)).estimate().any()


@pytest.mark.parametrize("reverse", [False, True])
def test_a_loop_inside_another_is_taken_once(reverse):
    drums, chords = laid(sound("drums")), laid(sound("chords"), PLACES[1:])
    song = drums + chords + lead(PLACES[2])
    templates = [Template(song, loop_at()), Template(song, loop_at(PLACES[1:]))]
    order = slice(None, None, -1 if reverse else 1)
    first, second = cancel_loops(song, RATE, templates[order])[order]
    assert min(sdr(drums, first), sdr(chords, second)) > 25


def test_two_loops_that_meet_are_both_taken():
    early, late = [PLACES[0], *PLACES[2:]], PLACES[1:]
    drums, chords = laid(sound("drums"), early), laid(sound("chords"), late)
    song = drums + chords + lead(PLACES[2])
    first, second = cancel_loops(song, RATE, [Template(song, loop_at(early)), Template(song, loop_at(late))])
    assert min(sdr(drums, first), sdr(chords, second)) > 25


def test_a_further_solo_cleans_a_spoiled_one():
    rest = lead(PLACES[2])
    rest[FIRST + 5000 : FIRST + 15_000] = sound("bass", 10_000)
    mix, rows = Mix(laid(band()), rest), slice(round(PLACES[2]), LENGTH)
    both = replace(loop_at(), further_solos=(Span(round(PLACES[1]), round(PLACES[2])),))
    assert mix.score(both, rows) > mix.score(rows=rows) + 5


def test_a_loop_from_a_sample_pack():
    mix = Mix(laid(band()), lead(0))
    template = Template(band(), replace(loop_at(), start=0, length=FRAMES), in_song=False)
    assert sdr(mix.loop, cancel_loops(mix.song, RATE, [template])[0]) > 35


def test_an_instrumental_as_long_as_the_song(mix):
    loop = Loop(0, LENGTH - 100, (Occurrence(100, 100, LENGTH),))
    estimate = cancel_loops(mix.song, RATE, [Template(mix.loop[100:], loop, in_song=False)])[0]
    assert sdr(mix.loop[AFTER_SOLO], estimate[AFTER_SOLO]) > 35
