import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.bass.live import LiveBass
from dsp.values import Span
from editor.audio.channels import fit_channels, pan_gains
from editor.audio.mixer import Mix, MixClip, Mixer, MixTrack, highest_peak, render
from tests.editor.project.samples import RATE, noise

FRAMES = 2 * RATE
WHOLE = Span(0, FRAMES)


def bass_and_hiss(frames, rate):
    phases = 2 * np.pi * 55 * np.arange(frames)[:, None] / rate
    return (sum(0.2 / k * np.sin(k * phases) for k in (1, 2, 3)) + noise(frames) / 20).astype(np.float32)


SONG = bass_and_hiss(FRAMES, RATE)


def mix_of(*tracks):
    return Mix(RATE, 2, FRAMES, tracks)


def song(name="song", **settings):
    return MixTrack(name, (MixClip(SONG, 0, 0, FRAMES),), **settings)


CUT_UP = MixTrack(
    "cut", (MixClip(noise(900, 1), 50, 100, 700, 24, 24), MixClip(SONG, 600, 5, 30, 15, 15)), 0.5, 0.3
)
BUSY = mix_of(CUT_UP, song(live_bass="rest"))


@given(st.lists(st.tuples(st.integers(0, 4000), st.integers(1, 1500)), min_size=1, max_size=4))
def test_neither_block_size_nor_order_changes_a_bit(reads):
    mixer, whole = Mixer(BUSY), render(BUSY, Span(0, 5500))
    for start, length in reads:
        assert np.array_equal(mixer.read(start, start + length), whole[start : start + length])


def test_live_bass_is_the_stream_s_own_without_its_delay():
    stream = LiveBass(RATE, 2)
    expected = stream.process(np.pad(SONG, ((0, stream.latency), (0, 0))))[stream.latency :]
    assert np.std(expected) > np.std(SONG) / 3
    assert np.array_equal(render(mix_of(song(live_bass="bass")), WHOLE), expected)
    assert np.array_equal(render(mix_of(song(live_bass="rest")), WHOLE), SONG - expected)


def test_live_bass_after_a_seek_is_as_in_straight_playback():
    mix = mix_of(song(live_bass="bass"))
    assert np.array_equal(Mixer(mix).read(10_000, 12_000), render(mix, WHOLE)[10_000:12_000])


def test_a_new_mix_keeps_separated_bass_only_for_the_same_clips():
    first = Mixer(mix_of(song(live_bass="bass")))
    first.read(0, 2000)
    moved = mix_of(MixTrack("song", (MixClip(SONG, 77, 0, FRAMES),), live_bass="bass"))
    assert np.array_equal(Mixer(moved, first).read(0, 2000), render(moved, Span(0, 2000)))


def test_an_untouched_clip_passes_bit_for_bit():
    audio = np.array([[-0.0, 3.5], [1e-42, -1]], np.float32)
    mix = mix_of(MixTrack("a", (MixClip(audio, 1, 0, 2),)), song(gain=0))
    assert render(mix, Span(0, 4))[1:3].tobytes() == audio.tobytes()
    assert highest_peak(mix, WHOLE) == 3.5


@pytest.mark.parametrize("given", range(1, 9))
@pytest.mark.parametrize("wanted", range(1, 9))
def test_any_channels_fit_any_others_without_a_higher_peak(given, wanted):
    fitted = fit_channels(np.ones((1, given), np.float32), wanted)
    assert (fitted.shape, fitted.dtype) == ((1, wanted), np.float32)
    assert fitted.max() == pytest.approx(1)


def test_surround_folds_and_pans_to_the_right_sides():
    folded = fit_channels(np.eye(6, dtype=np.float32), 2) > 0
    assert folded.T.tolist() == [[1, 0, 1, 0, 1, 0], [0, 1, 1, 0, 0, 1]]
    assert pan_gains(-1, 6).tolist() == [1, 0, 1, 1, 1, 0]
