import numpy as np
import pytest

from dsp.core.sdr import decibels, sdr
from dsp.kinds.bands import BANDS, HOP, RATE
from dsp.kinds.bar_locked import bar_locked
from dsp.kinds.repeats import REPEAT_BINS, find_repeats
from dsp.values import KINDS, Grid, Span
from dsp.work import QUIET


def noise(frames, seed):
    return np.random.default_rng(seed).standard_normal((frames, 2), np.float32)


@pytest.mark.parametrize(("rate", "bpm"), [(48000, 127.3), (8000, 61), (44100, 233)])
def test_bars_become_whole_grains_and_the_song_comes_back(rate, bpm):
    song = np.sin(np.arange(3 * rate, dtype=np.float32)[:, None] * [0.05, 0.11]).astype(np.float32)
    song *= np.hanning(len(song)).astype(np.float32)[:, None]
    locked = bar_locked(song, rate, Grid(bpm, 1000), QUIET)
    bars = Grid(bpm).bar_frames(rate) * locked.speed / (locked.bar * HOP)
    assert np.log2(bars) == pytest.approx(round(np.log2(bars)), abs=1e-9)
    assert abs(locked.speed * rate / RATE - 1) < 0.01
    assert sdr(song, locked.restored(locked.audio, QUIET)) > 70


def test_a_covered_bar_is_known_from_the_bare_ones():
    bar, count = 86 * HOP, 8
    drums, cover = np.tile(noise(bar, 0), (count, 1)), noise(count * bar, 1)
    cover[: 4 * bar] = 0
    song = bar_locked(drums + cover, RATE, Grid(240 * RATE / bar), QUIET)
    masks = np.zeros((len(KINDS), 2, song.grains, BANDS), np.float32)
    masks[KINDS.index("drums")] = 1
    masks[[KINDS.index("drums"), KINDS.index("other")], :, 4 * song.bar :] = 0.5
    repeats, covered = find_repeats(song, masks, QUIET), Span(5 * song.bar, 6 * song.bar)
    truth = song.spectra(covered, song.converted(drums, QUIET))[..., :REPEAT_BINS]
    error = repeats.spectra[KINDS.index("drums"), :, slice(*covered)] - truth
    # The best mask would give 3 dB.
    assert decibels(np.sum(np.abs(truth) ** 2), np.sum(np.abs(error) ** 2)) > 8
    certainty = dict(zip(KINDS, repeats.certainty[:, :, slice(*covered)].mean(axis=(1, 2, 3)), strict=True))
    assert certainty["drums"] > 3 * certainty["other"]
