import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.synth.demo import demo_song
from dsp.synth.random_songs import random_song
from dsp.values import hertz

RATE = 8000


def energy(audio):
    return float(np.sum(audio.astype(np.float64) ** 2))


@pytest.fixture(scope="module")
def demo():
    return demo_song(RATE)


def test_the_demos_layers_enter_in_turn_after_the_drums_solo(demo):
    entries = [part.plays[0].start for part in demo.parts]
    assert [part.role for part in demo.parts] == ["drums", "bass", "chords", "lead"]
    assert entries == sorted(set(entries))
    assert 30 <= demo.frames / RATE <= 60
    solo = slice(*demo.solo)
    assert energy(demo.mix[solo] - demo.parts[0].audio[solo]) < 1e-6 * energy(demo.mix[solo])


def test_the_demos_lead_never_plays_a_bar_twice(demo):
    lead = demo.parts[-1]
    bars = [demo.bars(bar, bar + 1) for bar in range(len(demo.bar_lines) - 1)]
    tunes = [tuple(note.pitch for note in lead.notes if start <= note.start < end) for start, end in bars]
    played = [tune for tune in tunes if tune]
    assert len(set(played)) == len(played) >= 8


def test_the_bass_sounds_the_notes_that_it_lists(demo):
    (bass,) = demo.with_role("bass")
    long_notes = [note for note in bass.notes[:40] if note.end - note.start > 0.2 * RATE]
    assert long_notes
    for note in long_notes:
        spectrum = np.abs(np.fft.rfft(bass.audio[note.start : note.end, 0], 4 * RATE))
        assert spectrum.argmax() / 4 == pytest.approx(hertz(note.pitch), rel=0.03)


@given(seed=st.integers(0, 10_000), bars=st.integers(1, 16))
def test_any_seed_gives_a_song_whose_layout_is_true(seed, bars):
    song = random_song(seed, rate=RATE, bars=bars, lead_in=0.3)
    assert song.mix.dtype == np.float32
    assert np.abs(song.mix).max() == pytest.approx(0.89, abs=1e-3)
    assert np.diff(song.bar_lines) == pytest.approx(song.grid.bar_frames(RATE))
    for part in song.parts:
        assert energy(part.audio[: part.plays[0].start]) < 1e-4 * energy(part.audio)
    if song.solo:
        assert len(song.playing_in(song.solo)) == 1


def test_a_seed_always_gives_the_same_song():
    first, again, other = (
        random_song(seed, rate=RATE, bars=4, bpm=120, beats_per_bar=4) for seed in (5, 5, 6)
    )
    assert np.array_equal(first.mix, again.mix)
    assert not np.array_equal(first.mix, other.mix)


@pytest.mark.parametrize(("repeat", "in_phase"), [("exact", True), ("hits", True), ("free", False)])
def test_only_free_oscillators_change_from_cycle_to_cycle(repeat, in_phase):
    song = random_song(
        3, rate=RATE, bars=24, bpm=120, layers=2, layout="dense", lead="none", repeat=repeat, dry=True
    )
    (bass,) = song.with_role("bass")
    second, third = (bass.audio[slice(*song.bars(n * bass.bars, (n + 1) * bass.bars))] for n in (1, 2))
    assert (energy(second - third) < 1e-6 * energy(second)) == in_phase
