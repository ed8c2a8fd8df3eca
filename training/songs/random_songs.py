"""Songs by the thousand, for training, tuning and the benchmarks."""

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.random import Generator

from dsp.synth.recipe import Layer, Recipe, Voice, bar_runs
from dsp.synth.render import render
from dsp.synth.song import Repeat, Role, Song
from training.songs import patches
from training.songs.composer import Composer, random_composer
from training.songs.instruments import DrumKind
from training.songs.patches import pick, sometimes

Layout = Literal["build", "breakdown", "dense"]
"""The solo loop opens the song, or comes in the middle, or there is none."""
LeadStyle = Literal["voice", "speech", "instrument", "none"]

LAYOUTS: tuple[Layout, ...] = ("build", "build", "build", "breakdown")
LEAD_STYLES: tuple[LeadStyle, ...] = ("voice", "voice", "speech", "instrument", "instrument")
DRUM_REPEATS: tuple[Repeat, ...] = ("exact", "rounded", "hits", "hits", "hits", "hits", "free")
TONE_REPEATS: tuple[Repeat, ...] = ("exact", "rounded", "hits", "free", "free")
KITS: tuple[tuple[DrumKind, ...], ...] = (
    ("kick", "snare", "hat"),
    ("kick", "clap", "hat", "hat"),
    ("kick", "snare", "clap", "shaker", "rim"),
    ("kick", "hat"),
    ("kick",),
)
PERCUSSION: tuple[tuple[DrumKind, ...], ...] = (("hat", "shaker"), ("tom", "tom", "rim"), ("clap", "hat"))
EXTRAS = ("Pad", "Keys", "Arpeggio", "Percussion")
# Seeds from here up are for reporting figures: nothing is tuned or trained on them.
FIRST_HELD_OUT_SEED = 1_000_000
MOST_LAYERS = 2 + len(EXTRAS)


def random_song(
    seed: int,
    *,
    rate: int = 44100,
    bars: int = 24,
    bpm: float | None = None,
    beats_per_bar: int | None = None,
    layers: int | None = None,
    repeat: Repeat | None = None,
    layout: Layout | None = None,
    lead: LeadStyle | None = None,
    dry: bool = False,
    lead_in: float = 0.0,
) -> Song:
    """A stereo song, in which whatever is left as None is drawn from the seed.

    `layers` counts the repeating ones, from 1 to 6: drums, then bass, then others. `repeat` applies to all of
    them. `dry` leaves out reverb, echo and ducking. `lead_in` is seconds of silence before the first bar.
    """
    random = np.random.default_rng(seed)
    tempo = round(random.uniform(78, 172), pick(random, (0, 0, 2)))
    meter = pick(random, (4,) * 10 + (3, 3, 5))
    count, shape, style = (
        int(random.integers(3, MOST_LAYERS + 1)),
        pick(random, LAYOUTS),
        pick(random, LEAD_STYLES),
    )
    composer = random_composer(random, beats_per_bar or meter)
    names = ["Drums", "Bass", *(EXTRAS[index] for index in random.permutation(len(EXTRAS)))][
        : layers or count
    ]
    plays, solo = _layout(random, len(names), bars, layout or shape)
    made = [_layer(composer, name, heard, bars) for name, heard in zip(names, plays, strict=True)]
    made = [replace(layer, repeat=repeat or layer.repeat) for layer in made]
    if (lead or style) != "none":
        made.append(_lead(composer, lead or style, bars, solo))
    if dry:
        made = [replace(layer, reverb=0.0, echo=0.0, ducking=0.0) for layer in made]
    recipe = Recipe(
        f"synth-{seed}", seed, bpm or tempo, bars, tuple(made), composer.beats_per_bar, None, lead_in
    )
    return render(replace(recipe, mark=_marked_cycle(made, solo)), rate)


def _section_bars(bars: int) -> int:
    return 8 if bars >= 48 else 4 if bars >= 16 else 2 if bars >= 6 else 1


def _layout(random: Generator, count: int, bars: int, layout: Layout) -> tuple[list[frozenset[int]], range]:
    """The bars in which each layer plays, and those that the first to enter has to itself."""
    section = _section_bars(bars)
    sections = -(-bars // section)
    order = np.arange(count) if random.random() < 0.7 else random.permutation(count)
    entries = np.ceil(order * min(1, 0.7 * (sections - 1) / max(count - 1, 1)))[:, None]
    playing = (np.arange(sections) == entries) | (np.arange(sections) > entries) & (
        random.random((count, sections)) < 0.8
    )
    playing[order == 0] |= playing.sum(axis=0) < 2
    first = 0
    if layout == "breakdown":
        first = sections // 2
        playing = np.roll(playing, first, axis=1)
    elif layout == "dense":
        playing[order < 2] |= playing.sum(axis=0) < 2
    solo = range(0) if layout == "dense" else range(first * section, min(bars, (first + 1) * section))
    heard = np.repeat(playing, section, axis=1)[:, :bars]
    for bar in range(section - 1, bars, section):
        # A layer drops out for the bar before a change.
        if section >= 4 and bar not in solo and heard[:, bar].sum() > 2 and random.random() < 0.3:
            heard[random.integers(count), bar] = False
    return [frozenset(np.flatnonzero(row).tolist() or [bars - 1]) for row in heard], solo


def _marked_cycle(layers: list[Layer], solo: range) -> tuple[int, int] | None:
    periods = [layer.bars for layer in layers if layer.plays.intersection(solo)]
    if len(periods) != 1 or periods[0] is None or periods[0] > len(solo):
        return None
    return solo.start, solo.start + periods[0]


def _layer(composer: Composer, name: str, plays: frozenset[int], song_bars: int) -> Layer:
    random = composer.random
    percussive = name in ("Drums", "Percussion")
    longest = 8 if song_bars >= 32 and name != "Drums" else _section_bars(song_bars)
    bars = min(longest, pick(random, (1, 1, 2, 2, 4) if percussive else (1, 2, 2, 4, 4, 4, 8)))
    role: Role = "drums" if percussive else "bass" if name == "Bass" else "chords"
    return Layer(
        name,
        role,
        _voices(composer, name, bars),
        bars,
        plays,
        pick(random, DRUM_REPEATS if percussive else TONE_REPEATS),
        level_db=random.uniform(-4, 1) if name in ("Drums", "Bass") else random.uniform(-12, -3),
        reverb=sometimes(random, {"drums": 0.4, "bass": 0.05, "chords": 0.7}[role], 0.08, 0.45),
        reverb_seconds=random.uniform(0.4, 1.8),
        echo=sometimes(random, 0.25 * (role == "chords"), 0.15, 0.5),
        ducking=sometimes(random, 0.25 * (not percussive), 0.3, 0.85),
    )


def _voices(composer: Composer, name: str, bars: int) -> tuple[Voice, ...]:
    random = composer.random
    if name in ("Drums", "Percussion"):
        return tuple(
            Voice(patches.drum(random, kind), composer.drum(kind, bars))
            if kind == "kick"
            else Voice(
                patches.drum(random, kind),
                composer.drum(kind, bars),
                random.uniform(-12, -2),
                random.uniform(-0.6, 0.6),
            )
            for kind in pick(random, KITS if name == "Drums" else PERCUSSION)
        )
    if name == "Bass":
        return (Voice(patches.bass(random), composer.bass(bars)),)
    events = composer.arpeggio(bars) if name == "Arpeggio" else composer.chords(bars, pad=name == "Pad")
    return (Voice(patches.keys(random, pad=name == "Pad"), events, pan=random.uniform(-0.5, 0.5)),)


def _lead(composer: Composer, style: LeadStyle, bars: int, solo: range) -> Layer:
    random = composer.random
    section = _section_bars(bars)
    open_sections = [first for first in range(0, bars, section) if first not in solo] or [0]
    chosen = [first for first in open_sections[1:] if random.random() < 0.65] or open_sections[-1:]
    plays = frozenset(bar for first in chosen for bar in range(first, min(first + section, bars)))
    lowest, highest = {"speech": (44, 58), "voice": (52, 72)}.get(style, (55, 79))
    centre = int(random.integers(lowest, highest))
    events = [
        event for run in bar_runs(plays) for event in composer.melody(*run, centre, spoken=style == "speech")
    ]
    sound = patches.lead(random, sung=style != "instrument")
    if style == "speech":
        sound = replace(sound, glide=0.15, vibrato=0.0)
    return Layer(
        "Lead",
        "lead",
        (Voice(sound, tuple(events), pan=random.uniform(-0.25, 0.25)),),
        None,
        plays,
        level_db=random.uniform(-6, 2),
        reverb=sometimes(random, 0.7, 0.08, 0.4),
        reverb_seconds=random.uniform(0.6, 2),
        echo=sometimes(random, 0.25, 0.1, 0.3),
    )
