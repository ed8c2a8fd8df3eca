"""A soloist: one line that slides, swells and wavers, and is never the same twice."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from dsp.core.arrays import Doubles, Floats
from dsp.synth import shaping
from dsp.synth.recipe import Event, Lead
from dsp.values import hertz

CONTROL_RATE = 400
OVERLAP_SECONDS = 0.04
# A longer rest than this is a breath, across which the pitch does not slide.
BREATH_SECONDS = 0.12


def phrases(events: tuple[Event, ...], beat_seconds: float) -> list[list[Event]]:
    found: list[list[Event]] = []
    end = -np.inf
    for event in events:
        if (event.beat - end) * beat_seconds > BREATH_SECONDS:
            found.append([])
        found[-1].append(event)
        end = event.beat + event.beats
    return found


def play_phrase(lead: Lead, phrase: list[Event], beat_seconds: float, rate: int, random: Generator) -> Floats:
    """The sound from the phrase's first note on."""
    starts = np.array([event.beat - phrase[0].beat for event in phrase]) * beat_seconds
    times = [shaping.clock(event.beats * beat_seconds + OVERLAP_SECONDS, rate) for event in phrase]
    frames = max(round(start * rate) + len(time) for start, time in zip(starts, times, strict=True))
    places = shaping.table_places(_phase(lead, phrase, starts, frames, rate, random))
    air = shaping.noise(frames, rate, 1800, 7500, random)
    sound = np.zeros(frames, np.float32)
    for event, start, time in zip(phrase, starts, times, strict=True):
        cut = slice(round(start * rate), round(start * rate) + len(time))
        first, second = (table[places[cut]] for table in _wavetables(lead, event, rate, random))
        swell = np.sin(np.pi * (time / time[-1]) ** random.uniform(0.4, 1.1)) ** 2
        blend = time / time[-1] if lead.sung else event.velocity * (0.4 + 0.6 * swell)
        consonant = 0.5 if lead.sung and random.random() < 0.35 else 2 * lead.breath
        note = first + (second - first) * blend
        note += air[cut] * (lead.breath + consonant * shaping.fall(time, 0.03))
        sound[cut] += note * event.velocity * (0.7 + 0.3 * swell) * shaping.edges(time, 0.02, 0.06)
    return sound


def _phase(
    lead: Lead, phrase: list[Event], starts: Doubles, frames: int, rate: int, random: Generator
) -> Doubles:
    """The oscillator's phase in cycles: a scoop into the first note, slides, growing vibrato and drift."""
    time = np.arange(frames * CONTROL_RATE // rate + 2) / CONTROL_RATE
    note = np.searchsorted(starts, time, side="right") - 1
    pitch = gaussian_filter1d(
        np.array([event.pitch for event in phrase], float)[note], lead.glide * CONTROL_RATE / 3
    )
    pitch -= random.uniform(0, 1.2) * np.exp(-time / lead.glide)
    depth = gaussian_filter1d(np.clip((time - starts[note] - 0.15) / 0.35, 0, 1), 0.03 * CONTROL_RATE)
    pitch += lead.vibrato * depth * np.sin(2 * np.pi * lead.vibrato_hz * random.uniform(0.92, 1.08) * time)
    pitch += 0.4 * gaussian_filter1d(random.standard_normal(len(time)), 0.04 * CONTROL_RATE)
    hz = hertz(0) * 2 ** (pitch / 12)
    return np.cumsum(np.interp(np.arange(frames) / rate, time, hz / rate))


def _wavetables(lead: Lead, event: Event, rate: int, random: Generator) -> list[Floats]:
    hz = hertz(event.pitch)
    # The room left above the top harmonic is for slides.
    spectra = lead.timbre(lead, hz, shaping.harmonic_numbers(1.3 * hz, rate), random)
    return [shaping.wavetable(spectrum / np.linalg.norm(spectrum)) for spectrum in spectra]


def source_filter(lead: Lead, hz: float, numbers: Doubles, random: Generator) -> list[Doubles]:
    """A sawtooth through the instrument's body, played softly and hard."""
    partials = numbers * hz
    source = (1 - lead.hollowness * (1 - numbers % 2)) / numbers
    if lead.formants:
        source *= 0.15 + formant_response(partials * lead.size, lead.formants)
    return [source * shaping.low_pass(partials, cutoff) for cutoff in (2.5 * hz, 3000 + 5 * hz)]


def formant_response(hz: Doubles, centres: tuple[int, ...]) -> Doubles:
    peaks = [1 / (1 + ((hz - centre) / (60 + 0.05 * centre)) ** 2) for centre in centres]
    response: Doubles = 0.02 + np.sum(peaks, axis=0)
    return response
