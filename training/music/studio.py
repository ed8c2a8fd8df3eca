"""From a score to a mixed and mastered song whose kinds are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage

from dsp.core.arrays import Floats
from dsp.core.resampling import resample
from dsp.synth import shaping
from dsp.values import KINDS, Kind
from dsp.work import Audio, add_at, excerpt
from training.music import corpus, instruments, kits
from training.music.bands import band_score
from training.music.corpus import RATE
from training.music.electronic import electronic_score
from training.music.score import KICK, Event, Instrument, Part, Score, balance, play
from training.music.singing import vocal_track
from training.songs import effects
from training.songs.patches import between, pick, sometimes

Genre = Literal["electronic", "band", "finished", "heavy"]
"""A "heavy" song is electronic, with a loud sub bass and parts that went through a granular effect.

A "finished" song is a voice over a game's music, all of which is filed under "other".
"""

# The mean and spread of each kind's level while it plays, in dB.
LEVELS: dict[Kind, tuple[float, float]] = {
    "vocals": (-2, 3.5),
    "drums": (0, 2.5),
    "bass": (-1.5, 3),
    "other": (-1, 3),
}
BOOSTS: dict[tuple[Genre, Kind], float] = {("finished", "other"): 4, ("heavy", "bass"): 3}
GUITARS = range(26, 31)
# So many takes of each note stand for a part that never repeats exactly.
MANY_TAKES = 4


@dataclass(frozen=True, eq=False)
class Production:
    """The `kinds` add up to the song, which is stereo at `RATE`. `score` is what was played."""

    genre: Genre
    score: Score
    kinds: dict[Kind, Audio]

    @property
    def mix(self) -> Audio:
        return np.asarray(np.sum(list(self.kinds.values()), axis=0), np.float32)


def produce(seed: int, seconds: float, *, held: bool = False, genre: Genre | None = None) -> Production:
    """With `held`, it uses only kits, voices, soundfonts and songs that training does not."""
    random, frames = np.random.default_rng([seed, held]), round(seconds * RATE)
    genres: tuple[Genre, ...] = ("electronic",) * 6 + ("band",) * 3 + ("finished",)
    genre = genre or pick(random, genres)
    score = band_score(random, seconds, held) if genre == "band" else electronic_score(random, seconds)
    kinds = {kind: np.zeros((frames, 2), np.float32) for kind in KINDS}
    if genre == "finished":
        kinds["other"] += corpus.random_excerpt(random, pick(random, corpus.instrumentals(held)), frames)
    else:
        for kind, track in _backing(random, score, genre, frames, held):
            kinds[kind] += track
        kinds["drums"] = _drum_bus(random, kinds["drums"], genre, score.bpm)
    for _ in range(pick(random, (1, 1, 1, 2))):
        kinds["vocals"] += _vocal_chain(random, vocal_track(random, score, frames, held), score.bpm)
    for kind, (mean, spread) in LEVELS.items():
        boost = BOOSTS.get((genre, kind), 0)
        kinds[kind] = _at_level(kinds[kind], random.normal(mean + boost, spread) - 26)
    if random.random() < 0.7:
        gain = effects.mastering_gain(random, Production(genre, score, kinds).mix)
        kinds = {kind: audio * gain for kind, audio in kinds.items()}
    return Production(genre, score, kinds)


def _backing(
    random: Generator, score: Score, genre: Genre, frames: int, held: bool
) -> Iterator[tuple[Kind, Audio]]:
    live = genre == "band" and random.random() < 0.85
    kit = (kits.recorded_kit if live or random.random() < 0.1 else kits.electronic_kit)(random, held)
    kicks = [
        event for part in score.parts if part.role == "drums" for event in part.events if event.pitch == KICK
    ]
    ducking = _ducking(random, kicks, frames) if genre == "electronic" and random.random() < 0.5 else None
    for part in (part for part in score.parts if part.events):
        if part.role == "drums":
            hits = [event._replace(seconds=1) for event in part.events]
            yield "drums", play(hits, kit, frames, 2 if live else 1)
            continue
        if genre == "heavy" and part.role == "bass":
            yield "bass", play(part.events, instruments.sub_bass(random), frames)
            continue
        track = _pitched(random, part, score.bpm, frames, held)
        if genre == "heavy" and random.random() < 0.35:
            track = _granulated(random, track, score.bpm)
        if ducking is not None and random.random() < 0.7:
            track *= ducking
        yield "bass" if part.role == "bass" else "other", track
    if genre == "band" and random.random() < 0.4:
        guitar = corpus.random_excerpt(random, pick(random, corpus.guitars(held)), frames)
        yield "other", _at_level(_channel(random, guitar, score.bpm, 60, 0.2), random.normal(3, 3))
    if genre == "electronic" and random.random() < 0.25:
        yield "other", _at_level(_riser(random, score.bpm, frames), random.normal(-10, 4))


def _pitched(random: Generator, part: Part, bpm: float, frames: int, held: bool) -> Audio:
    program, bass = part.program, part.role == "bass"
    instrument: Instrument
    if random.random() < (0.7 if program is None else 0.1):
        program, instrument = None, instruments.Synthesiser(random, part.role)
    else:
        if program is None or random.random() < 0.35:
            guitar = program is not None and not bass and random.random() < 0.6
            program = pick(random, GUITARS if guitar else instruments.PROGRAMS[part.role])
        instrument = instruments.sampled(random, program, held)
    track = _at_level(play(part.events, instrument, frames, pick(random, (1, MANY_TAKES))), 0)
    if random.random() < (0.5 if program in GUITARS else 0.15):
        track = np.tanh(track * np.float32(between(random, 0.3, 2 if bass else 6)))
    if random.random() < (0.03 if bass else 0.3):
        track = effects.unsteady(
            random, track, RATE * 60 / bpm, phase=sometimes(random, 0.7, 0.3, 2), level=0.3
        )
    if bass:
        return _at_level(
            _channel(random, track, bpm, between(random, 15, 50), 0.06, between(random, 300, 20000)), 0
        )
    low_cut, high_cut = between(random, 30, 300), between(random, 2000, 40000)
    return _at_level(
        _channel(random, effects.placed(random, track), bpm, low_cut, 0.7, high_cut), random.normal(0, 4)
    )


def _vocal_chain(random: Generator, voice: Audio, bpm: float) -> Audio:
    level = np.repeat(ndimage.uniform_filter1d(np.abs(voice[::32, 0]), 80).clip(0), 32)[: len(voice), None]
    voice = _at_level(voice / (level + 0.3 * level.max() + 1e-9) ** np.float32(random.uniform(0, 0.9)), 0)
    if random.random() < 0.2:
        voice = np.tanh(voice * np.float32(between(random, 0.2, 1.5)))
    voice = voice + np.float32(between(random, 0.3, 5)) * np.diff(voice, axis=0, prepend=voice[:1])
    return _at_level(_channel(random, voice, bpm, between(random, 70, 280), 0.85), random.normal(0, 3))


def _drum_bus(random: Generator, drums: Audio, genre: Genre, bpm: float) -> Audio:
    dull = between(random, 500, 9000) if random.random() < 0.15 else 40000
    thin = between(random, 60, 400) if random.random() < 0.08 else 20
    drums = _channel(random, drums, bpm, thin, 0.8 if genre == "band" else 0.35, dull, wettest=0.35)
    return np.tanh(_at_level(drums, random.uniform(-22, -5)))


def _channel(
    random: Generator,
    track: Audio,
    bpm: float,
    low_cut_hz: float,
    reverb_chance: float,
    high_cut_hz: float = 40000,
    wettest: float = 1.2,
) -> Audio:
    """A channel strip in one convolution: cuts, a random EQ, and perhaps a room and an echo."""
    size = fft.next_fast_len(len(track) + RATE, real=True)
    spectrum = fft.rfft(track.T, size)
    if random.random() < reverb_chance:
        response = np.zeros((size, 2), np.float32)
        room = shaping.room(between(random, 0.3, 3 * wettest), RATE, random)
        add_at(response, 0, room * np.float32(wettest * between(random, 0.1, 1)))
        if random.random() < 0.35 * wettest:
            spacing = round(RATE * 15 / bpm * pick(random, (2, 3, 3, 4, 6)))
            add_at(response, 0, shaping.echoes(spacing) * np.float32(between(random, 0.15, 0.8)))
        spectrum += spectrum.mean(axis=0) * fft.rfft(response.T)
    hz = np.geomspace(10, RATE / 2, 400)
    knots = np.interp(np.arange(len(hz)), np.linspace(0, len(hz), 12), random.normal(0, 3.5, 12))
    # With the phase of analogue filters, since a steep cut without it would ring before each attack.
    rising, falling = 1j * hz / low_cut_hz, 1j * hz / high_cut_hz
    cuts = rising**2 / (1 + 1.4 * rising + rising**2) / (1 + 1.4 * falling + falling**2)
    spectrum *= np.interp(fft.rfftfreq(size, 1 / RATE), hz, 10 ** (knots / 20) * cuts).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(spectrum, size)[:, : len(track)].T)


def _granulated(random: Generator, track: Audio, bpm: float) -> Audio:
    """Slices of the last moments, played again in time: transposed, reversed and panned."""
    step = round(RATE * 15 / bpm * pick(random, (0.5, 1, 2, 3)))
    speeds = pick(random, ((1,), (1, 2), (0.5, 1, 2), (0.5, 1)))
    time = shaping.clock(step * random.uniform(0.5, 2) / RATE, RATE)
    shape = shaping.edges(time, between(random, 0.002, 0.03), float(time[-1]) / 2)[:, None]
    result = track * np.float32(pick(random, (0, 0.5)))
    for start in range(0, len(track), step):
        first, speed = start - int(random.integers(4 * step)), pick(random, speeds)
        grain = resample(excerpt(track, first, first + round(speed * len(time)) + 4), speed, 1, "LQ")
        pan = random.uniform(-0.6, 0.6)
        add_at(
            result,
            start,
            grain[: len(time)][:: pick(random, (1, 1, -1))] * shape * balance(pan),
        )
    return result


def _ducking(random: Generator, kicks: list[Event], frames: int) -> Floats:
    """A side-chain compressor's gain, of shape (frames, 1)."""
    time = shaping.clock(between(random, 0.1, 0.35), RATE)
    dip = random.uniform(0.5, 1) * np.minimum(time / 0.004, 1) * np.cos(np.pi / 2 * time / time[-1]) ** 2
    ducked = np.zeros((frames, 1), np.float32)
    for kick in kicks:
        add_at(ducked, round(kick.start * RATE), dip[:, None])
    return np.maximum(1 - ducked, 0)


def _riser(random: Generator, bpm: float, frames: int) -> Audio:
    """Noise that swells towards a bar line, or dies away from one."""
    low = between(random, 150, 4000)
    noise = np.stack([shaping.noise(frames, RATE, low, 5 * low, random) for _ in range(2)], axis=1)
    ramp = np.arange(frames, dtype=np.float32) / np.float32(RATE * 240 / bpm * pick(random, (2, 4, 8))) % 1
    return np.asarray(noise * (pick(random, (ramp, 1 - ramp)) ** 4)[:, None], np.float32)


def _at_level(track: Audio, decibels: float) -> Audio:
    """By its RMS while it plays, so that a part that mostly rests is not made louder for it."""
    powers = ndimage.uniform_filter1d(np.square(track[::16], dtype=np.float64).mean(axis=1), RATE // 32).clip(
        0
    )
    playing = np.sum(powers**1.5) / (np.sum(powers**0.5) + 1e-30)
    return track * np.float32(shaping.gain(decibels) / (np.sqrt(playing) + 1e-9))
