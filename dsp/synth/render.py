"""Plays a recipe, and notes down the truth about the song that comes of it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Doubles
from dsp.synth import leads, shaping
from dsp.synth.drums import drum_hit
from dsp.synth.recipe import Drum, Event, Layer, Lead, Recipe, Tone, Voice, bar_runs
from dsp.synth.song import Part, Song
from dsp.synth.tones import Keyboard
from dsp.values import Grid, Note, Span
from dsp.work import QUIET, Audio, add_at

PEAK = 0.89
LONGEST_RING_SECONDS = 2.0
ECHO_BEATS = 0.75
DUCK_BEATS = 0.6


@dataclass(frozen=True)
class _Stage:
    recipe: Recipe
    rate: int

    @property
    def beat_seconds(self) -> float:
        return 60 / self.recipe.bpm

    @property
    def beat_frames(self) -> float:
        return self.beat_seconds * self.rate

    def frame(self, beat: float) -> float:
        return self.recipe.lead_in * self.rate + beat * self.beat_frames

    def bar_line(self, bar: int) -> float:
        return self.frame(bar * self.recipe.beats_per_bar)

    def span(self, first_bar: int, end_bar: int) -> Span:
        return Span(round(self.bar_line(first_bar)), round(self.bar_line(end_bar)))


def render(recipe: Recipe, rate: int) -> Song:
    """The song in stereo. Its parts add up to a mix that peaks 1 dB under full scale."""
    stage = _Stage(recipe, rate)
    parts = tuple(QUIET.each(lambda index: _part(stage, index), range(len(recipe.layers))))
    song = Song(
        recipe.name,
        rate,
        parts,
        Grid(recipe.bpm, stage.bar_line(0), recipe.beats_per_bar),
        tuple(stage.bar_line(bar) for bar in range(recipe.bars + 1)),
        stage.span(*recipe.mark) if recipe.mark else None,
    )
    scale = PEAK / float(np.abs(song.sum_of(parts)).max())
    for part in parts:
        part.audio[:] *= scale
    return song


def _part(stage: _Stage, index: int) -> Part:
    recipe, layer = stage.recipe, stage.recipe.layers[index]
    random = np.random.default_rng([recipe.seed, index])
    track = np.zeros((round(stage.bar_line(recipe.bars) + recipe.tail * stage.rate), 2), np.float32)
    players = [_player(stage, layer, voice, random) for voice in layer.voices]
    effect = _effect(stage, layer, random)

    def perform(audio: Audio, bars: frozenset[int], origin: float) -> None:
        for voice, play in zip(layer.voices, players, strict=True):
            play(audio, _events(recipe, layer, voice, bars), origin)
        if effect.any():
            shaping.add_effect(audio, effect)
        if layer.ducking:
            audio *= _ducking((np.arange(len(audio)) - origin) / stage.beat_frames, layer.ducking)

    if layer.bars and layer.repeat in ("exact", "rounded"):
        length = layer.bars * recipe.beats_per_bar * stage.beat_frames + LONGEST_RING_SECONDS * stage.rate
        for bars, positions in _cycles(stage, layer, layer.bars).items():
            cycle = np.zeros((round(length) + len(effect), 2), np.float32)
            perform(cycle, bars, 0.0)
            shaping.add_between_samples(track, positions, cycle)
    else:
        perform(track, layer.plays, stage.frame(0))
    plays = tuple(stage.span(*run) for run in bar_runs(layer.plays))
    power = float(np.square(track).sum()) / sum(span.length for span in plays)
    track *= shaping.gain(layer.level_db) / max(power, 1e-12) ** 0.5
    repeat = layer.repeat if layer.bars else None
    return Part(layer.name, track, layer.role, plays, layer.bars, repeat, _notes(stage, layer))


def _cycles(stage: _Stage, layer: Layer, period: int) -> dict[frozenset[int], list[float]]:
    """For each choice of the cycle's bars that is heard, the frames where such a cycle begins."""
    found = defaultdict(list)
    for first in range(0, stage.recipe.bars, period):
        position = stage.bar_line(first)
        if bars := frozenset(bar for bar in range(period) if first + bar in layer.plays):
            found[bars].append(position if layer.repeat == "exact" else float(round(position)))
    return found


def _events(recipe: Recipe, layer: Layer, voice: Voice, bars: frozenset[int]) -> tuple[Event, ...]:
    return tuple(
        event._replace(beat=event.beat + first * recipe.beats_per_bar)
        for first in range(0, recipe.bars, layer.bars or recipe.bars)
        for event in voice.events
        if first + int(event.beat // recipe.beats_per_bar) in bars
    )


def _notes(stage: _Stage, layer: Layer) -> tuple[Note, ...]:
    notes = [
        Note(round(stage.frame(beat)), round(stage.frame(beat + beats)), round(pitch), velocity)
        for voice in layer.voices
        if not isinstance(voice.sound, Drum)
        for beat, beats, pitch, velocity in _events(stage.recipe, layer, voice, layer.plays)
    ]
    return tuple(sorted(notes, key=lambda note: note.start))


def _player(
    stage: _Stage, layer: Layer, voice: Voice, random: Generator
) -> Callable[[Audio, tuple[Event, ...], float], None]:
    """What adds this voice's events to a track whose beat 0 is at the given frame."""
    sound, level = voice.sound, shaping.gain(voice.gain_db)
    if isinstance(sound, Lead):

        def sing(track: Audio, events: tuple[Event, ...], origin: float) -> None:
            for phrase in leads.phrases(events, stage.beat_seconds):
                line = leads.play_phrase(sound, phrase, stage.beat_seconds, stage.rate, random)
                start = round(origin + phrase[0].beat * stage.beat_frames)
                add_at(track, start, shaping.panned(level * line, voice.pan))

        return sing

    note = _instrument(stage, sound, voice, random, free=layer.repeat == "free")

    def play(track: Audio, events: tuple[Event, ...], origin: float) -> None:
        for event in events:
            add_at(track, round(origin + event.beat * stage.beat_frames), note(event._replace(beat=0)))

    return play


def _instrument(
    stage: _Stage, sound: Drum | Tone, voice: Voice, random: Generator, *, free: bool
) -> Callable[[Event], Audio]:
    balance = shaping.panned(np.full(1, shaping.gain(voice.gain_db), np.float32), voice.pan)
    if isinstance(sound, Drum):
        sample = drum_hit(sound, stage.rate, random)

        def note(event: Event) -> Audio:
            hit = drum_hit(sound, stage.rate, random) if free else sample
            return shaping.panned(hit * (event.velocity * shaping.gain(voice.gain_db)), voice.pan)
    else:
        longest = max(event.beats for event in voice.events) * stage.beat_seconds
        keyboard = Keyboard(sound, longest, stage.rate, random)

        def note(event: Event) -> Audio:
            seconds = event.beats * stage.beat_seconds
            played = keyboard.note(event.pitch, seconds, event.velocity, free=free)
            return np.ascontiguousarray(played * balance)

    return note if free else cache(note)


def _effect(stage: _Stage, layer: Layer, random: Generator) -> Audio:
    """The impulse response of the layer's sends."""
    sends = []
    if layer.reverb:
        sends.append(layer.reverb * shaping.room(layer.reverb_seconds, stage.rate, random))
    if layer.echo:
        sends.append(layer.echo * shaping.echoes(round(ECHO_BEATS * stage.beat_frames)))
    response = np.zeros((max(map(len, sends), default=0), 2), np.float32)
    for send in sends:
        response[: len(send)] += send
    return response


def _ducking(beats: Doubles, depth: float) -> Audio:
    phase = (beats - np.floor(beats)).astype(np.float32)
    dip = np.minimum(phase / 0.02, 1) * np.maximum(1 - phase / DUCK_BEATS, 0) ** 2
    gains: Audio = (1 - depth * dip)[:, None]
    return gains
