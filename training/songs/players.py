"""Renders music that is not made of loops: General MIDI bands, and soloists to put in front of any band.

    apt install fluidsynth fluid-soundfont-gm timgm6mb-soundfont openttd-openmsx flite espeak-ng
    python -m training.songs.players OUT

Every fourth one goes to OUT/*/held, which is only for reporting figures, and the others to OUT/*/train.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import mido
import numpy as np
import soundfile

from dsp.core.resampling import resample
from dsp.values import hertz
from dsp.work import Audio

RATE = 44100
BAND_SECONDS, SOLOIST_SECONDS = 64, 45
SONGS = Path("/usr/share/games/openttd/baseset/openmsx")
FONTS = [Path("/usr/share/sounds/sf2", name) for name in ("FluidR3_GM.sf2", "TimGM6mb.sf2")]
# For each kind of soloist, General MIDI programs and their lowest notes.
PROGRAMS = {
    "horn": {56: 57, 57: 43, 59: 58, 60: 48, 64: 60, 65: 53, 66: 47, 67: 41, 68: 60, 71: 53, 73: 64, 22: 60},
    "strings": {40: 58, 41: 50, 42: 38, 110: 57},
    "guitar": {24: 52, 26: 52, 27: 55, 29: 55, 30: 55},
    "voice": {53: 52, 54: 55, 85: 55},
}
VOICES = {"slt": 57, "awb": 46, "rms": 44, "kal16": 45}
WORDS = (
    "love night fire away alone down river falling home shadow morning you never stay under golden rain "
    "we are calling over the moon and time is running slowly through my open hands tonight"
)
SCALE = np.array([0, 2, 3, 5, 7, 8, 10])
TICKS_PER_SECOND = 960


def play(midi: mido.MidiFile, font: Path, reverb: bool) -> Audio:
    with tempfile.TemporaryDirectory() as folder:
        score, sound = Path(folder, "in.mid"), Path(folder, "out.wav")
        midi.save(score)
        options = ["-ni", "-C0", f"-R{int(reverb)}", "-O", "float", "-o", "synth.dynamic-sample-loading=1"]
        subprocess.run(["fluidsynth", *options, "-F", sound, font, score], check=True, capture_output=True)
        return np.asarray(soundfile.read(sound, dtype="float32")[0])


def timed(events: list[tuple[float, mido.Message]]) -> mido.MidiFile:
    track, now = mido.MidiTrack(), 0
    for seconds, message in sorted(events, key=lambda event: event[0]):
        tick = round(seconds * TICKS_PER_SECOND)
        track.append(message.copy(time=tick - now))
        now = tick
    return mido.MidiFile(ticks_per_beat=TICKS_PER_SECOND // 2, tracks=[track])


def band(path: Path) -> tuple[Audio, dict[str, float]] | None:
    """The opening of a MIDI song, if its tempo and metre hold that long."""
    events, tempos, metres, now = [], set(), set(), 0.0
    for message in mido.MidiFile(path, clip=True):
        now += message.time
        if now > BAND_SECONDS:
            break
        if message.type == "set_tempo":
            tempos.add(message.tempo)
        elif message.type == "time_signature":
            metres.add(message.numerator)
        elif not message.is_meta:
            events.append((now, message))
    if len(tempos) > 1 or len(metres) > 1:
        return None
    events += [(now, mido.Message("control_change", channel=each, control=120)) for each in range(16)]
    facts = {"bpm": mido.tempo2bpm(max(tempos, default=500000)), "beats_per_bar": max(metres, default=4)}
    return play(timed(events), FONTS[0], reverb=True)[: BAND_SECONDS * RATE], facts


def melody(rng: np.random.Generator, lowest: int, note_seconds: float) -> Iterator[tuple[float, float, int]]:
    """Start, length and pitch of notes that wander through a scale, in phrases."""
    now, degree = 0.0, 6
    while now < SOLOIST_SECONDS:
        unit = note_seconds * rng.choice([0.5, 1, 1, 2])
        for _ in range(rng.integers(4, 14)):
            length = unit * rng.choice([1, 1, 1, 2, 2, 4]) * rng.uniform(0.9, 1.1)
            degree = int(np.clip(degree + rng.choice([-3, -2, -1, -1, 0, 1, 1, 2, 3]), 0, 13))
            yield now, length, lowest + 12 * (degree // 7) + int(SCALE[degree % 7])
            now += length
        now += rng.uniform(0.1, 0.9)


def instrument(rng: np.random.Generator, program: int, lowest: int, font: Path, plain: bool) -> Audio:
    """A player who scoops into notes and uses vibrato; or a `plain` one, who may play slower and higher."""
    events = [(0.0, mido.Message("program_change", program=program))]
    vibrato, scoop, speed = rng.uniform(0, 0.5), rng.uniform(0, 0.8), rng.uniform(4.5, 6.5)
    note_seconds = rng.uniform(0.14, 0.5)
    if plain:
        vibrato, scoop, note_seconds, lowest = (
            0,
            0,
            note_seconds * rng.uniform(1, 2),
            lowest + int(rng.integers(10)),
        )
    for start, length, pitch in melody(rng, lowest, note_seconds):
        events.append((start, mido.Message("note_on", note=pitch, velocity=int(rng.integers(80, 120)))))
        events.append((start + length * rng.uniform(0.85, 0.99), mido.Message("note_off", note=pitch)))
        tuning, slide, swell = rng.normal(0, 0.08), scoop * rng.uniform(-1, 0.3), rng.uniform(-20, 20)
        for time in np.arange(0, length, 0.01):
            wobble = vibrato * min(1, time / 0.4) * np.sin(2 * np.pi * speed * time)
            bend = np.clip(tuning + slide * np.exp(-time / 0.05) + wobble, -1.9, 1.9)
            events.append((start + time, mido.Message("pitchwheel", pitch=int(4096 * bend))))
            level = int(105 + swell * np.sin(np.pi * time / length))
            events.append((start + time, mido.Message("control_change", control=11, value=level)))
    return play(timed(events), font, reverb=bool(rng.integers(2)))[: SOLOIST_SECONDS * RATE]


def say(command: list[str]) -> Audio:
    """What a speech synthesiser writes to the file that follows `command`, without silence at its ends."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*command, Path(folder, "out.wav")], check=True, capture_output=True)
        audio, rate = soundfile.read(Path(folder, "out.wav"), dtype="float32")
    heard = np.flatnonzero(np.abs(audio) > 0.02 * np.abs(audio).max())
    return resample(audio[heard[0] : heard[-1]], rate, RATE)


def speaker(rng: np.random.Generator, voice: str) -> Audio:
    pieces: list[Audio] = []
    while sum(map(len, pieces)) < SOLOIST_SECONDS * RATE:
        text = " ".join(rng.choice(WORDS.split(), rng.integers(4, 14)))
        flite = ["flite", "-voice", voice, "-t", text, "-o"]
        pieces.append(say(flite if voice in VOICES else ["espeak-ng", "-v", voice, text, "-w"]))
        pieces.append(np.zeros(int(rng.uniform(0.15, 0.8) * RATE), np.float32))
    return np.concatenate(pieces)[:, None]


def singer(rng: np.random.Generator, voice: str, lowest: int) -> Audio:
    """A word to a note, drawn out, with vibrato from a wavering playback speed."""
    pieces: list[Audio] = []
    for _, length, pitch in melody(rng, lowest, 0.4):
        settings = {"int_f0_target_mean": hertz(pitch), "int_f0_target_stddev": 0.03 * hertz(pitch)}
        settings["duration_stretch"] = float(np.clip(3 * length, 1.2, 4))
        options = [part for name, value in settings.items() for part in ("--setf", f"{name}={value}")]
        pieces.append(say(["flite", "-voice", voice, *options, "-t", rng.choice(WORDS.split()), "-o"]))
        pieces.append(np.zeros(int(rng.choice([0, 0, 0, 0, 0.1, 0.6]) * RATE), np.float32))
        if sum(map(len, pieces)) > SOLOIST_SECONDS * RATE:
            break
    sung = np.concatenate(pieces)
    frames, radians = np.arange(len(sung)), 2 * np.pi * rng.uniform(4.8, 6.2) / RATE
    wavering = frames + rng.uniform(0.004, 0.035) / radians * np.sin(radians * frames)
    return np.asarray(np.interp(wavering, frames, sung), np.float32)[:, None]


def soloists(rng: np.random.Generator) -> Iterator[tuple[str, Audio]]:
    """Named for their kind, then for who plays."""
    for kind, programs in PROGRAMS.items():
        for program, lowest in programs.items():
            for take, font in enumerate(2 * FONTS):
                yield f"{kind}-{program}-{take}", instrument(rng, program, lowest, font, plain=take > 1)
    for voice in (*VOICES, "en-us", "en+f3", "de+m3", "it+f2"):
        yield f"voice-{voice}-speaks", speaker(rng, voice)
    for voice, lowest in VOICES.items():
        for higher in (0, 4, 8):
            yield f"voice-{voice}-sings{higher}", singer(rng, voice, lowest + higher)


def write(path: Path, audio: Audio) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.9 * audio / np.abs(audio).max(), RATE, "PCM_16")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("out", type=Path)
    out = parser.parse_args().out
    bands = ((path.stem, song) for path in sorted(SONGS.glob("*.mid")) if (song := band(path)))
    for number, (name, (audio, facts)) in enumerate(bands):
        folder = out / "bands" / ("held" if number % 4 == 3 else "train") / name
        write(folder / "band.wav", audio)
        (folder / "song.json").write_text(json.dumps(facts))
    players: dict[str, int] = {}
    for name, audio in soloists(np.random.default_rng(0)):
        number = players.setdefault(name.rsplit("-", 1)[0], len(players))
        write(out / "soloists" / ("held" if number % 4 == 3 else "train") / f"{name}.wav", audio)


if __name__ == "__main__":
    main()
