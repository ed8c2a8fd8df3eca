import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.core.power import energy_of
from training.songs.random_songs import random_song

RATE = 8000


@given(seed=st.integers(0, 10_000), bars=st.integers(1, 16))
def test_any_seed_gives_a_song_whose_layout_is_true(seed, bars):
    song = random_song(seed, rate=RATE, bars=bars, lead_in=0.3)
    assert song.mix.dtype == np.float32
    assert np.abs(song.mix).max() == pytest.approx(0.89, abs=1e-3)
    assert np.diff(song.bar_lines) == pytest.approx(song.grid.bar_frames(RATE))
    for part in song.parts:
        assert energy_of(part.audio[: part.plays[0].start]) < 1e-4 * energy_of(part.audio)
    if song.mark:
        assert len(song.playing_in(song.mark)) == 1


def test_a_seed_always_gives_the_same_song():
    first, again, other = (
        random_song(seed, rate=RATE, bars=4, bpm=120, beats_per_bar=4) for seed in (5, 5, 6)
    )
    assert np.array_equal(first.mix, again.mix)
    assert not np.array_equal(first.mix, other.mix)
