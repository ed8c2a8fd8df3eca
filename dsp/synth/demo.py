"""The demo song, from its recipe in `resources.demo`."""

from typing import Any

from dsp.synth import drums, leads, tones
from dsp.synth.recipe import Drum, Event, Layer, Lead, Recipe, Tone, Voice, swung
from dsp.synth.render import render
from dsp.synth.song import Song
from resources import demo

DRUMS = {
    model.__name__: model for model in (drums.kick, drums.snare, drums.clap, drums.hat, drums.tom, drums.rim)
}
WAVES = {"saw": tones.saw, "tine": tones.tine}
VELOCITIES = {"X": 1.0, "x": 0.7, "o": 0.35}
SEMITONES = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}
# Keys are lifted a little early, so that a repeated note is heard as a new one.
HELD_SHARE = 0.88


def demo_song(rate: int = 44100) -> Song:
    """Drums, bass, keys and a lead. `mark` is the cycle of the drums to mark."""
    return render(demo_recipe(), rate)


def demo_recipe() -> Recipe:
    layers = tuple(_layer(**layer) for layer in demo.LAYERS)
    return Recipe(
        demo.NAME, demo.SEED, demo.BPM, demo.BARS, layers, 4, demo.MARK_BARS, tail=demo.TAIL_SECONDS
    )


def _layer(voices: list[dict[str, Any]], plays: list[tuple[int, int]], **settings: Any) -> Layer:
    bars = frozenset(bar for first, end in plays for bar in range(first, end))
    return Layer(voices=tuple(map(_voice, voices)), plays=bars, **settings)


def _voice(written: dict[str, Any]) -> Voice:
    mixing = {key: written[key] for key in ("gain_db", "pan") if key in written}
    if "drum" in written:
        return Voice(_drum(**written["drum"]), _pattern(written["pattern"]), **mixing)
    if "tone" in written:
        return Voice(_tone(**written["tone"]), _line(written["line"], 0, HELD_SHARE), **mixing)
    lead = Lead(leads.source_filter, **written["lead"])
    return Voice(lead, _line(written["line"], written["first_bar"], 1.0), **mixing)


def _drum(kind: str, **settings: float) -> Drum:
    return Drum(DRUMS[kind], **settings)


def _tone(wave: str, detune_cents: float = 0.0, width: float = 0.0, **settings: float) -> Tone:
    return Tone(WAVES[wave], tones.unison(detune_cents, width), **settings)


def _pattern(signs: str) -> tuple[Event, ...]:
    steps = enumerate(signs.replace(" ", ""))
    return tuple(
        Event(swung(step / 4, demo.SWING), velocity=VELOCITIES[sign]) for step, sign in steps if sign != "."
    )


def _line(words: str, first_bar: int, held: float) -> tuple[Event, ...]:
    events = []
    step = 16 * first_bar
    for word in words.split():
        names, steps = word.split(":")
        start, end = swung(step / 4, demo.SWING), swung((step + int(steps)) / 4, demo.SWING)
        velocity = 0.8 if steps == "1" else 1.0 if step % 4 == 0 else 0.9
        if names != "-":
            pitches = [SEMITONES[name[0]] + 12 * (int(name[1]) + 1) for name in names.split("+")]
            events += [Event(start, held * (end - start), pitch, velocity) for pitch in pitches]
        step += int(steps)
    return tuple(events)
