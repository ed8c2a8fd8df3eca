"""The unit tests' music: plain tunes, played on the demo's instruments.

It owes nothing to `training.songs`, so no network has heard it and no reported figure comes from it.
"""

from dataclasses import replace

import numpy as np

from dsp.synth.demo import demo_recipe
from dsp.synth.recipe import Event, Layer, Recipe, Voice
from dsp.synth.render import render
from dsp.synth.song import Song
from dsp.work import Audio

DRUMS, BASS, KEYS, LEAD = demo_recipe().layers
# Semitones above the key: the root and the third of each bar's chord, and the melody's notes.
CHORDS = ((0, 3), (8, 12), (3, 7), (10, 14))
PENTATONIC = (0, 3, 5, 7, 10, 12, 15)
REED = LEAD.voices[0].sound
VOICE = replace(REED, formants=(730, 1100, 2450), hollowness=0.0, sung=True)
SOLOISTS = {"instrument": REED, "voice": VOICE, "speech": replace(VOICE, glide=0.15, vibrato=0.0)}


def band_song(tune=0, *, rate, bars, bpm=120, beats_per_bar=4, layers=3, repeat="exact", apart=0) -> Song:
    """Drums, bass and keys with no effects, entering so many bars `apart`.

    Each `tune` has its own key, rhythms and drum tuning.
    """
    random = np.random.default_rng(tune)
    key, steps = 31 + 5 * tune % 12, 4 * beats_per_bar

    def rhythm(count):
        """The bar's first beat, and some of its other sixteenths."""
        return [0, *(np.sort(random.choice(np.arange(2, steps), count - 1, replace=False)) / 4)]

    def notes(beats, length, pitches_of):
        return tuple(
            Event(bar * beats_per_bar + beat, length, key + pitch)
            for bar, chord in enumerate(CHORDS)
            for beat in beats
            for pitch in pitches_of(*chord)
        )

    kick, snare, _, hat, *_ = DRUMS.voices
    backbeat = np.arange(1 + tune % 3 / 4, beats_per_bar, 2)
    kit = [(kick, rhythm(3)), (snare, backbeat), (hat, np.arange(0, beats_per_bar, 0.5 + tune % 3 / 4))]
    drums = tuple(_drum(voice, beats, 2 ** random.uniform(-0.3, 0.3)) for voice, beats in kit)
    bass = replace(BASS.voices[0], events=notes(rhythm(5), 0.45, lambda root, third: [root]))
    keys = replace(
        KEYS.voices[0], events=notes(rhythm(3), 0.9, lambda root, third: [root + 24, third + 24, root + 31])
    )
    parts = [(DRUMS, drums, 1), (BASS, (bass,), len(CHORDS)), (KEYS, (keys,), len(CHORDS))][:layers]
    played = tuple(
        Layer(like.name, like.role, voices, period, frozenset(range(n * apart, bars)), repeat, like.level_db)
        for n, (like, voices, period) in enumerate(parts)
    )
    return render(Recipe(f"Tune {tune}", tune, bpm, bars, played, beats_per_bar), rate)


def melody(tune=0, *, rate, seconds, style="voice") -> Audio:
    """A line that never repeats, in the key of that `tune`. Speech keeps to no key."""
    random = np.random.default_rng([tune, 1])
    events, beat, degree = [], 0.0, 3
    while beat < 2 * seconds:
        degree = int(np.clip(degree + random.choice([-2, -1, 1, 2]), 0, len(PENTATONIC) - 1))
        if style == "speech":
            length, pitch = random.uniform(0.25, 0.6), random.normal(58, 2)
        else:
            length, pitch = random.uniform(0.3, 1.2), 55 + 5 * tune % 12 + PENTATONIC[degree]
        events.append(Event(beat, length, pitch, random.uniform(0.6, 1)))
        beat += length + 0.5 * (len(events) % 7 == 0)
    bars = int(seconds // 2) + 1
    layer = Layer("Lead", "lead", (Voice(SOLOISTS[style], tuple(events)),), None, frozenset(range(bars)))
    return render(Recipe("Melody", tune, 120, bars, (layer,)), rate).mix[: round(seconds * rate)]


def _drum(voice, beats, tuning):
    events = tuple(Event(float(beat), velocity=0.7 if beat % 1 else 1.0) for beat in beats)
    return replace(voice, sound=replace(voice.sound, hz=voice.sound.hz * tuning), events=events)
