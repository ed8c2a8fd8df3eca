import numpy as np
import pytest

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.transforms import banks, comparing
from dsp.transforms.choices import TRANSFORMS
from dsp.transforms.comparing import compare
from dsp.transforms.refining import refine
from dsp.values import Span
from tests.dsp.band import band_song, melody

RATE = 11025


@pytest.fixture(scope="module")
def pair():
    drums = band_song(rate=RATE, bars=2, layers=1).mix
    return drums, 0.3 * melody(rate=RATE, seconds=len(drums) / RATE)


def figures(comparison):
    return [score.mean(key) for score in comparison.scores for key in (*score.tracks[0], "gini")]


def test_close_tones_want_a_long_window_and_close_clicks_a_short_one():
    time = np.arange(3 * RATE)[:, None]
    tones = [np.sin(2 * np.pi * hz * time / RATE).astype(np.float32) for hz in (440, 452)]
    clicks = [(time % 2000 == late).astype(np.float32) for late in (100, 140)]
    assert compare(*tones, RATE).best.window >= 8192
    assert compare(*clicks, RATE).best.window <= 128


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("mask", ["binary", "soft"])
def test_the_reported_sdr_is_what_refining_gives(pair, transform, mask):
    score = compare(*pair, RATE, mask=mask, transforms=[transform], windows=[1024]).best
    refined = refine(*pair, RATE, mask=mask, transform=transform, window=1024)
    given = [sdr(pair[0], refined.first), sdr(pair[1], refined.second)]
    assert [track["sdr"] for track in score.tracks] == pytest.approx(given, abs=0.02)
    assert refined.first + refined.second == pytest.approx(pair[0] + pair[1], abs=1e-6)


def test_neither_level_nor_block_size_changes_the_measures(pair, monkeypatch):
    usual = figures(compare(*pair, RATE, windows=[512]))
    for gain in (2.0**100, 2.0**-70):
        scaled = compare(pair[0] * gain, pair[1] * gain, RATE, windows=[512])
        assert figures(scaled) == pytest.approx(usual, abs=0.01)
    monkeypatch.setattr(banks, "BLOCK_FRAMES", 5000)
    assert figures(compare(*pair, RATE, windows=[512])) == pytest.approx(usual, abs=0.01)


def test_long_tracks_are_measured_where_both_play(monkeypatch):
    monkeypatch.setattr(comparing, "MOST_SAMPLES", 10 * RATE)
    first, second = np.random.default_rng(0).standard_normal((2, 60 * RATE, 1), np.float32)
    first[: 30 * RATE] = second[48 * RATE :] = 0
    spans = compare(first, second, RATE, transforms=["mdct"], windows=[512]).spans
    assert len(set(spans)) == 3
    assert all(30 * RATE <= span.start < span.end <= 48 * RATE for span in spans)


def test_refining_lessens_bleed(pair):
    drums, voice = pair
    bleed = 0.25 * (voice - drums)
    refined = refine(drums + bleed, voice - bleed, RATE)
    assert sdr(drums, refined.first) > sdr(drums, drums + bleed) + 3


def test_bleed_does_not_lead_refining_to_another_window(pair):
    drums, voice = pair
    bleed = 0.35 * (voice - drums)
    clean, bleeding = (refine(drums + each, voice - each, RATE, transform="stft") for each in (0, bleed))
    assert bleeding.window == clean.window


def test_a_preview_is_the_same_as_that_part_of_the_whole(pair):
    span = Span(3001, 9000)
    whole, part = (refine(*pair, RATE, transform="pqmf", window=2048, span=each) for each in (None, span))
    assert part.first[slice(*span)] == pytest.approx(whole.first[slice(*span)], abs=1e-6)


def test_tracks_that_never_meet_stay_as_they_are():
    first, second = np.random.default_rng(0).standard_normal((2, RATE, 2), np.float32)
    first[3000:] = second[:8000] = 0
    refined = refine(first, second, RATE, mask="binary", transform="pqmf", window=1024)
    assert np.array_equal(refined.first, first)


def test_a_silent_or_unequal_track_is_refused(pair):
    with pytest.raises(InputError, match="second track is silent"):
        compare(pair[0], 0 * pair[1], RATE)
    with pytest.raises(InputError, match="same length"):
        refine(pair[0], pair[1][1:], RATE, transform="stft", window=64)
