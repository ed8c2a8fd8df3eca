import io

import mido
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from dsp.values import Grid, Note
from editor.export.midi import midi_bytes

RATE = 48000


def read(notes, name="Bass", grid=None):
    return mido.MidiFile(file=io.BytesIO(midi_bytes(notes, RATE, name=name, grid=grid)), charset="utf-8")


def played(file):
    times = np.cumsum([message.time for message in file])
    return [(time, message) for time, message in zip(times, file, strict=True) if "note" in message.type]


@pytest.mark.parametrize("grid", [None, Grid(127.93, 5000.0), Grid(61.7, beats_per_bar=3)])
def test_notes_keep_their_times_even_three_hours_in(grid):
    notes = [Note(1000, 9000, 28, 1.0), Note(10800 * RATE, 10801 * RATE, 40, 0.5)]
    file = read(notes, grid=grid)
    times, messages = zip(*played(file), strict=True)
    np.testing.assert_allclose(times, [1000 / RATE, 9000 / RATE, 10800, 10801], atol=0.001, rtol=0)
    assert [(each.note, each.velocity) for each in messages] == [(28, 127), (28, 0), (40, 64), (40, 0)]
    meta = {message.type: message for message in file.tracks[0]}
    assert mido.tempo2bpm(meta["set_tempo"].tempo) == pytest.approx(grid.bpm if grid else 120, abs=0.001)
    assert meta["time_signature"].numerator == (grid.beats_per_bar if grid else 4)


def test_a_repeated_note_ends_before_it_starts_again_and_a_faint_or_tiny_one_still_sounds():
    notes = [Note(4800, 4801, 33, 0.0), Note(0, 4800, 33)]
    assert [message.type for _, message in played(read(notes))] == ["note_on", "note_off"] * 2


def test_notes_before_the_start_are_cut():
    assert [time for time, _ in played(read([Note(-900, -10, 30), Note(-10, RATE, 31)]))] == [0, 1]


@given(st.text(st.characters(codec="utf-8")))
@example('ベース "Ü" 🎸\n')
def test_any_name_survives(name):
    assert read([], name).tracks[0].name == name
