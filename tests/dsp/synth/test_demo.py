import numpy as np
import pytest

from dsp.core.power import energy_of
from dsp.synth.demo import demo_song
from dsp.values import hertz
from tests.dsp.band import band_song

RATE = 8000


@pytest.fixture(scope="module")
def demo():
    return demo_song(RATE)


def test_the_demos_layers_enter_in_turn_after_the_drums_solo(demo):
    entries = [part.plays[0].start for part in demo.parts]
    assert [part.role for part in demo.parts] == ["drums", "bass", "chords", "lead"]
    assert entries == sorted(set(entries))
    assert 30 <= demo.frames / RATE <= 60
    solo = slice(*demo.mark)
    assert energy_of(demo.mix[solo] - demo.parts[0].audio[solo]) < 1e-6 * energy_of(demo.mix[solo])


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


@pytest.mark.parametrize(("repeat", "in_phase"), [("exact", True), ("hits", True), ("free", False)])
def test_only_free_oscillators_change_from_cycle_to_cycle(repeat, in_phase):
    song = band_song(rate=RATE, bars=12, layers=2, repeat=repeat)
    (bass,) = song.with_role("bass")
    second, third = (bass.audio[slice(*song.bars(n * bass.bars, (n + 1) * bass.bars))] for n in (1, 2))
    assert (energy_of(second - third) < 1e-6 * energy_of(second)) == in_phase
