"""A bass line as a Standard MIDI File."""

import io
from collections.abc import Sequence

import mido

from dsp.values import Grid, Note

TICKS_PER_BEAT = 960
USUAL_GRID = Grid(120.0)
# General MIDI's Electric Bass (finger), counted from 0.
BASS_PROGRAM = 33


def midi_bytes(notes: Sequence[Note], rate: int, *, name: str, grid: Grid | None) -> bytes:
    """One unquantised track that starts where the song does, at the grid's tempo or else 120 BPM."""
    grid = grid or USUAL_GRID
    tempo = mido.bpm2tempo(grid.bpm)
    track = mido.MidiTrack(
        [
            # mido writes text as Latin-1, so this puts the name's UTF-8 in the file.
            mido.MetaMessage("track_name", name=name.encode(errors="replace").decode("latin-1")),
            mido.MetaMessage("set_tempo", tempo=tempo),
            mido.MetaMessage("time_signature", numerator=grid.beats_per_bar, denominator=4),
            mido.Message("program_change", program=BASS_PROGRAM),
        ]
    )
    now = 0
    for tick, velocity, pitch in _events(notes, TICKS_PER_BEAT * 1e6 / tempo / rate):
        kind = "note_on" if velocity else "note_off"
        track.append(mido.Message(kind, note=pitch, velocity=velocity, time=tick - now))
        now = tick
    file = io.BytesIO()
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_BEAT, tracks=[track]).save(file=file)
    return file.getvalue()


def _events(notes: Sequence[Note], ticks_per_frame: float) -> list[tuple[int, int, int]]:
    """Tick, velocity and pitch. An end has velocity 0, so it sorts before a start at the same tick."""
    events = []
    for note in notes:
        if note.end > 0:
            start = max(0, round(note.start * ticks_per_frame))
            events.append((start, min(127, max(1, round(127 * note.velocity))), note.pitch))
            events.append((max(start + 1, round(note.end * ticks_per_frame)), 0, note.pitch))
    return sorted(events)
