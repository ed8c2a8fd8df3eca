"""Drum sounds, built as analogue drum machines build them."""

import numpy as np
from numpy.random import Generator

from dsp.core.arrays import Floats
from dsp.synth.recipe import Drum
from dsp.synth.shaping import clock, edges, fall, noise

CYMBAL_PARTIALS = 24


def drum_hit(drum: Drum, rate: int, random: Generator) -> Floats:
    """One hit with a peak of 1."""
    time = clock(0.04 + 5 * drum.decay, rate)
    sound = drum.model(drum, time, rate, random)
    sound = np.tanh(drum.drive * sound / np.abs(sound).max()) * edges(time, 0.0004, drum.decay)
    hit: Floats = (sound / np.abs(sound).max()).astype(np.float32)
    return hit


def _skin(time: Floats, hz: float, bend: float, settling: float) -> Floats:
    """A sine that starts `bend` times its pitch too high."""
    cycles = hz * (time + bend * settling * (1 - fall(time, settling)))
    return np.asarray(np.sin(2 * np.pi * cycles), np.float32)


def kick(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    body = _skin(time, drum.hz, 1.5 + 3.5 * drum.snap, 0.018) * fall(time, drum.decay)
    body += 0.25 * drum.snap * noise(len(time), rate, 1200, 6000, random) * fall(time, 0.004)
    return body


def snare(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    shell = _skin(time, drum.hz, 0.5, 0.01) + 0.5 * _skin(time, 1.72 * drum.hz, 0.3, 0.01)
    wires = noise(len(time), rate, 900, 5000 + 6000 * drum.snap, random) * fall(time, drum.decay)
    return shell * fall(time, 0.6 * drum.decay) + (0.25 + 0.4 * drum.snap) * wires


def clap(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    gap = 0.012 - 0.005 * drum.snap
    hands = np.where(time < 3 * gap, fall(time % gap, 0.004), 0.8 * fall(time - 3 * gap, drum.decay))
    return noise(len(time), rate, 0.7 * drum.hz, 2.5 * drum.hz, random) * hands


def hat(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    partials = np.minimum(drum.hz * random.uniform(0.6, 1.7, CYMBAL_PARTIALS), 0.45 * rate).astype(np.float32)
    phases = random.uniform(0, 2 * np.pi, (CYMBAL_PARTIALS, 1)).astype(np.float32)
    metal = np.sin(2 * np.pi * partials[:, None] * time + phases).sum(axis=0) / CYMBAL_PARTIALS**0.5
    hiss = noise(len(time), rate, 0.8 * drum.hz, 1.8 * drum.hz, random)
    sound: Floats = (hiss + 1.5 * drum.snap * metal) * fall(time, drum.decay)
    return sound


def tom(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    body = _skin(time, drum.hz, 0.4, 0.04) + 0.3 * _skin(time, 1.59 * drum.hz, 0.4, 0.04) * fall(time, 0.05)
    stick = noise(len(time), rate, 500, 4000, random) * fall(time, 0.006)
    sound: Floats = body * fall(time, drum.decay) + 0.3 * drum.snap * stick
    return sound


def rim(drum: Drum, time: Floats, rate: int, random: Generator) -> Floats:
    wood = _skin(time, drum.hz, 0, 1) + 0.7 * _skin(time, random.uniform(1.4, 3.4) * drum.hz, 0, 1)
    stick = noise(len(time), rate, 2000, 7000, random) * fall(time, 0.002)
    return wood * fall(time, drum.decay) + drum.snap * stick
