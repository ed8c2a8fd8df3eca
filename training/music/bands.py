"""Scores for bands: stretches of MIDI songs, and grooves from the accompaniment generator MMA."""

import subprocess
import sys
import tempfile
from collections import defaultdict
from functools import cache
from pathlib import Path

import mido
import numpy as np
from numpy.random import Generator

from training.music import corpus
from training.music.score import Event, Part, Role, Score
from training.songs.patches import pick

DRUM_CHANNEL = 9
# General MIDI's programs.
BASSES, PADS, EFFECTS = range(32, 40), (*range(48, 56), *range(88, 104)), range(112, 128)
TIMPANI, VOICES = 47, (52, 53, 54, 85, 91)
MOST_PARTS = 7
NOTE_NAMES = ("C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B")
MAJOR = (0, 2, 4, 5, 7, 9, 11)
QUALITIES = ("", "m", "m", "", "", "m")


def band_score(random: Generator, seconds: float, held: bool) -> Score:
    """Timing and velocity are humanised."""
    score = _groove(random, seconds, held) if random.random() < 0.6 else None
    while score is None:
        song = _midi_song(pick(random, corpus.midi_songs(held)))
        score = song and _stretch(random, song, seconds)
    looseness = random.uniform(0.001, 0.01)

    def humanised(event: Event) -> Event:
        error, touch = random.standard_normal(2)
        return event._replace(
            start=event.start + looseness * error, velocity=min(1, event.velocity + touch / 12)
        )

    parts = [Part(part.role, [*map(humanised, part.events)], part.program) for part in score.parts]
    return Score(score.bpm, score.scale, parts)


def _groove(random: Generator, seconds: float, held: bool) -> Score | None:
    """None for the few grooves that MMA cannot play on their own."""
    library, groove = pick(random, corpus.grooves(held))
    bpm, key = int(random.integers(76, 180)), int(random.integers(12))
    chords = [
        NOTE_NAMES[(key + MAJOR[degree]) % 12] + QUALITIES[degree] for degree in random.integers(6, size=4)
    ]
    lines = [f"RndSeed {random.integers(1 << 30)}", f"Use {library}", f"Groove {groove}", f"Tempo {bpm}"]
    lines += [chords[bar % len(chords)] for bar in range(int(seconds * bpm / 180) + 2)]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "song.mma").write_text("\n".join(lines) + "\n")
        subprocess.run([sys.executable, "-S", "/usr/bin/mma", "song.mma"], cwd=folder, capture_output=True)
        song = Path(folder) / "song.mid"
        return _read(song) if song.exists() else None


def _stretch(random: Generator, song: Score, seconds: float) -> Score:
    """From a random bar, transposed and at another speed."""
    bar, end = 240 / song.bpm, max(event.start for part in song.parts for event in part.events)
    speed, shift = random.uniform(0.85, 1.15), int(random.integers(-3, 4))
    first = bar * int(random.uniform(0, max(0, end - speed * seconds)) / bar)
    parts = []
    for part in song.parts:
        events = [
            Event((start - first) / speed, length / speed, pitch + shift * (part.role != "drums"), velocity)
            for start, length, pitch, velocity in part.events
            if first - 1 <= start < first + speed * seconds
        ]
        parts.append(Part(part.role, events, part.program))
    return Score(song.bpm * speed, [(step + shift) % 12 for step in song.scale], parts)


@cache
def _midi_song(path: Path) -> Score | None:
    try:
        return _read(path)
    except mido.KeySignatureError:
        return None


def _read(path: Path) -> Score:
    """The drums, the basses and the busiest other parts, at the file's last tempo."""
    time, bpm = 0.0, 120.0
    programs: dict[int, int] = defaultdict(int)
    sounding: dict[tuple[int, int], tuple[float, float]] = {}
    events: dict[tuple[int, int], list[Event]] = defaultdict(list)
    for message in mido.MidiFile(path, clip=True):
        time += message.time
        if message.type == "set_tempo":
            bpm = mido.tempo2bpm(message.tempo)
        elif message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type in ("note_on", "note_off"):
            key = (message.channel, message.note)
            if key in sounding:
                start, velocity = sounding.pop(key)
                events[key[0], programs[key[0]]].append(Event(start, time - start, message.note, velocity))
            if message.type == "note_on" and message.velocity:
                sounding[key] = (time, message.velocity / 127)
    parts = [
        Part(role, notes, program)
        for (channel, program), notes in events.items()
        if (role := _role(channel, program, notes))
    ]
    parts.sort(key=lambda part: (part.role not in ("drums", "bass"), -len(part.events)))
    pitches = [event.pitch % 12 for part in parts if part.role != "drums" for event in part.events]
    scale = np.argsort(np.bincount(pitches, minlength=12))[-len(MAJOR) :].tolist()
    return Score(bpm, scale, parts[:MOST_PARTS])


def _role(channel: int, program: int, events: list[Event]) -> Role | None:
    """None for sounds that listeners would not agree on the kind of."""
    if channel == DRUM_CHANNEL:
        return "drums"
    if program in (*EFFECTS, TIMPANI, *VOICES):
        return None
    if program in BASSES or np.quantile([event.pitch for event in events], 0.8) < 46:
        return "bass"
    return "pad" if program in PADS else "keys"
