"""Short songs with a known loop, as varied as we can make them."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from dsp.align.template import Template
from dsp.core.arrays import Indices
from dsp.core.resampling import resample
from dsp.values import Loop, Occurrence
from dsp.work import Audio, excerpt
from training.cancelling import bands
from training.cancelling.sequenced import sequenced
from training.songs import effects
from training.songs.effects import RATE, at_level
from training.songs.patches import between, pick, sometimes


@dataclass(frozen=True)
class Mix:
    """`loop` is all that should come out of the template's song."""

    template: Template
    loop: Audio


def random_mix(seed: int, *, held: bool = False) -> Mix:
    random = np.random.default_rng([seed, 4, held])
    cycles = pick(random, (2, 3, 4, 4, 4, 5))
    mark = int(cycles > 2 and random.random() < 0.35)
    return mix_of(random, bands.random_band(random, cycles, held), cycles, mark)


def training_mix(seed: int, multitracks: Sequence[Path], *, held: bool) -> Mix:
    """Half are random mixes. Those alone teach a network to take low notes that are not the loop's."""
    if seed % 2 == 0:
        return random_mix(seed, held=held)
    random = np.random.default_rng([seed, 5, held])
    cycles, band = pick(random, (3, 4, 5, 5, 6)), None
    if multitracks and random.random() < 0.65:
        band = sequenced(random, cycles, pick(random, multitracks))
    return mix_of(random, band or bands.synthesised(random, cycles), cycles, int(random.random() < 0.35))


def mix_of(random: Generator, band: bands.Band, cycles: int, mark: int) -> Mix:
    """The loop plays alone in the cycle numbered `mark`."""
    frames, beat = len(band.loop[0]), band.period / 4
    edges = np.minimum(np.arange(cycles + 1) * band.period, frames).round().astype(int)
    looseness = pick(random, (0, 0, 0.4, 0.4, 1))
    layers = [_treated(random, layer, beat, looseness) for layer in band.loop]
    rest = _rest(random, band, edges, mark)
    loop = _arranged(random, layers, rest, edges, mark)
    places = np.arange(cycles) * band.period
    if random.random() < 0.08:
        wow = effects.wander(random, frames, seconds := between(random, 0.5, 4))
        late = wow * between(random, 1e-4, 1.5e-3) * seconds * RATE / 2
        loop = effects.varispeed(loop, late)
        places += [late[start:end].mean() for start, end in itertools.pairwise(edges)]
    song, rest = _released(random, loop, rest)
    occurrences = tuple(Occurrence(at, max(0, round(at)), round(at + band.period)) for at in places.tolist())
    return Mix(Template(song, Loop(places[mark], band.period, occurrences)), song - rest)


def remixed(mix: Mix, other: Mix, random: Generator, rumble_chance: float) -> Mix:
    """The same loop under another rest: its own or the `other`'s, moved, or the loop's own sounds."""
    template = mix.template
    end, kind = template.loop.span.end, random.random()
    donor = mix if kind < 0.45 else other
    rest = (donor.template.source - donor.loop)[donor.template.loop.span.end :]
    if kind < 0.1:
        rest = at_level(rest) + at_level(effects.coloured(random, mix.loop[end:], 10), -4)
    elif random.random() < 0.2:
        # Low notes are seldom in the rest otherwise.
        rest = resample(rest[: len(rest) // 2], 1, between(random, 1.5, 3), "MQ")
    rest = np.roll(rest, round(template.loop.length * int(random.integers(1, 16)) / 16), axis=0)
    rest = at_level(np.resize(rest[:, :: pick(random, (1, -1))], mix.loop[end:].shape))
    if np.array_equal(mix.loop[:, 0], mix.loop[:, 1]) or random.random() < 0.2:
        rest = np.repeat(rest[:, :1], 2, axis=1)
    if random.random() < rumble_chance:
        rest += at_level(_rumble(random, len(rest)), random.uniform(-32, -6))
    song = np.concatenate([template.source[:end], mix.loop[end:]])
    song[end:] += rest * np.float32(mix.loop.std() * 10 ** (np.clip(random.normal(-2, 6), -16, 12) / 20))
    return Mix(Template(song, template.loop), mix.loop)


def _rumble(random: Generator, frames: int) -> Audio:
    """What a microphone without a low cut adds: an offset, the room's rumble, and hum."""
    hum = np.sin(2 * np.pi * pick(random, (50, 60)) / RATE * np.arange(frames))[:, None]
    parts = (np.ones((frames, 1)), effects.wander(random, frames, between(random, 0.004, 0.1)), hum)
    mono = np.dot(np.hstack(parts), random.standard_normal(3) ** 3 * (1, 1, 0.3))
    return np.repeat(mono[:, None], 2, axis=1).astype(np.float32)


def _treated(random: Generator, layer: Audio, beat: float, looseness: float) -> Audio:
    phase, level = sometimes(random, 0.4 * looseness, 0.2, 3), sometimes(random, 0.3 * looseness, 0.05, 0.4)
    if phase or level:
        layer = effects.unsteady(random, layer, beat, phase=phase, level=level)
    layer = effects.placed(random, layer)
    if random.random() < 0.1 * looseness:
        layer = effects.chorus(random, layer)
    return effects.reverberant(random, layer, beat) if random.random() < 0.1 + 0.25 * looseness else layer


def _rest(random: Generator, band: bands.Band, edges: Indices, mark: int) -> Audio:
    """Everything but the loop, for a loop whose RMS is 1. Layers come and go, and rest during the mark."""
    frames = len(band.loop[0])
    layers = [at_level(layer, random.uniform(-8, 0)) for layer in band.others]
    rest = np.zeros((frames, 2), np.float32)
    for layer in layers:
        playing = random.random(len(edges) - 1) < 0.8
        playing[-1], playing[mark] = True, False
        gate = excerpt(np.repeat(playing, np.diff(edges)).astype(np.float32)[:, None], 0, frames)
        treated = _treated(random, layer * gate, band.period / 4, 0.4)
        rest += treated if random.random() < 0.3 else treated * gate
    return at_level(effects.coloured(random, rest, 4), float(np.clip(random.normal(-2, 5), -16, 12)))


def _arranged(random: Generator, layers: list[Audio], rest: Audio, edges: Indices, mark: int) -> Audio:
    """The loop, which may drop out, change its level and tone, and duck under the rest."""
    others = [cycle for cycle in range(len(edges) - 1) if cycle != mark]
    if len(others) > 1 and random.random() < 0.3:
        cycle = pick(random, others)
        quarters = np.linspace(edges[cycle], edges[cycle + 1], 5).astype(int)
        start, end = (
            np.sort(random.choice(quarters, 2, replace=False)) if random.random() < 0.7 else quarters[::4]
        )
        for layer in pick(random, (layers, layers, layers[:1])):
            layer[start:end] = 0
    loop = at_level(effects.coloured(random, np.sum(layers, axis=0), 4))
    if random.random() < 0.1:
        loop = effects.reverberant(random, loop, (edges[1] - edges[0]) / 4)
    if random.random() < 0.15:
        for rows in (slice(edges[cycle], edges[cycle + 1]) for cycle in others):
            loop[rows] = effects.coloured(random, loop[rows], random.uniform(0, 3)) * between(
                random, 0.5, 1.4
            )
    if random.random() < 0.1:
        key = effects.envelope(at_level(rest), between(random, 0.02, 0.3))
        loop /= (1 + between(random, 0.1, 1) * key).astype(np.float32)
    return loop


def _released(random: Generator, loop: Audio, rest: Audio) -> tuple[Audio, Audio]:
    """The song as it reaches a listener, and the rest as it is in there."""
    if random.random() < 0.08:
        loop, rest = (np.repeat(part.mean(axis=1, keepdims=True), 2, axis=1) for part in (loop, rest))
    if random.random() < 0.05:
        highest = pick(random, (4000, 8000, 11025))
        loop, rest = (effects.coloured(random, part, 0, highest) for part in (loop, rest))
    if random.random() < 0.55:
        gain = effects.mastering_gain(random, loop + rest)
        loop, rest = loop * gain, rest * gain
    song = np.ascontiguousarray(loop + rest, np.float32)
    if random.random() < 0.15:
        coded = effects.encoded(random, song)
        return coded, rest * np.float32(np.vdot(coded, song) / np.vdot(song, song))
    return song, rest
