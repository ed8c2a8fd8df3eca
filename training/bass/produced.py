"""Low bands of the fuller music: recorded kits and guitars, soundfont basses, 808s and voices."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from dsp.bass.low_band import LOW_RATE, to_low_band
from dsp.core.resampling import resample
from dsp.synth import shaping
from dsp.work import QUIET, Audio
from training.bass.songs import LowParts, levelled
from training.music import corpus
from training.music.bands import band_score
from training.music.corpus import RATE
from training.music.desk import channel, ducking
from training.music.drumming import drum_track
from training.music.electronic import electronic_score
from training.music.score import KICK
from training.music.studio import Genre, part_track, voice_track
from training.songs import effects
from training.songs.patches import between, pick

# Long enough for a kick to be cancelled, and short enough to render many sounds.
SECONDS = 14
GENRES: tuple[Genre, ...] = ("electronic", "electronic", "heavy", "heavy", "band", "band")


class Tracks(NamedTuple):
    """At the low rate, each with a level of 1 while it plays. `drums` are all but the kick."""

    bass: Audio
    kick: Audio
    drums: Audio
    other: Audio
    voice: Audio


def produced_tracks(random: Generator, held: bool = False) -> Tracks:
    """As `studio.produce` plays a song, but with the kick apart, and not yet mixed."""
    genre, frames = pick(random, GENRES), SECONDS * RATE
    band = genre == "band"
    score = band_score(random, SECONDS, held) if band else electronic_score(random, SECONDS)
    hits = [event for part in score.parts if part.role == "drums" for event in part.events]
    kicks, rest = ([hit for hit in hits if (hit.pitch == KICK) == wanted] for wanted in (True, False))
    kick, drums = (drum_track(random, each, score.bpm, frames, held, band=band) for each in (kicks, rest))
    bass, other, voice = np.zeros((3, frames, 2), np.float32)
    ducked = ducking(random, kicks, frames) if not band and random.random() < 0.5 else 1
    for part in (part for part in score.parts if part.events and part.role != "drums"):
        bus = bass if part.role == "bass" else other
        bus += part_track(random, part, genre, score.bpm, frames, held) * pick(random, (ducked, ducked, 1))
    if band and random.random() < 0.5:
        guitar = corpus.random_excerpt(random, pick(random, corpus.guitars(held)), frames)
        other += levelled(channel(random, guitar, score.bpm, 60, 0.2)) * between(random, 0.7, 3)
    if random.random() < 0.5:
        voice += voice_track(random, score, frames, held)
    return Tracks(
        *(to_low_band(levelled(each), RATE, 1, QUIET) for each in (bass, kick, drums, other, voice))
    )


def remixed_parts(random: Generator, song: Tracks, another: Tracks) -> LowParts:
    """At another speed, with new levels and tone, and with some tracks from `another` song."""
    speed = 2 ** (random.uniform(-3, 3) / 12)

    def fader(track: Audio, decibels: float, spread: float, absent: float) -> Audio:
        gain = shaping.gain(random.normal(decibels, spread)) * (random.random() > absent)
        return effects.coloured(random, resample(track, speed, 1), 2.6, rate=LOW_RATE) * np.float32(gain)

    drummer, players = (another if random.random() < 0.25 else song for _ in range(2))
    others = fader(drummer.drums, -6, 4, 0.08) + fader(players.other, -1, 4, 0.04)
    others += fader(pick(random, (song, another)).voice, -2, 4, 0.2)
    return LowParts(fader(song.bass, -1.5, 3.5, 0.07), fader(drummer.kick, -0.5, 3.5, 0.08), others)
