"""Joining parts into stems, the surest pair first, by a trained guess at which belong to one layer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from dsp.core.network import shipped_network
from dsp.stems.arrays import TINY, Floats
from dsp.stems.timbral.sound import Scale, Sound, description, smoothed

Affinity = Callable[["list[tuple[Group, Group]]"], Floats]

LAGS_IN_GRAINS = (2, 4, 8)


@dataclass(frozen=True, eq=False)
class Group:
    """`members` are indices of parts, and `share` is of the energy of all.

    `shapes` are views of the sound, of unit length, whose inner products say how alike two groups are.
    `presence` runs from 0 to 1 in each quarter of a bar.
    """

    members: tuple[int, ...]
    sound: Sound
    share: float
    description: Floats
    shapes: tuple[Floats, ...]
    presence: Floats


def group_parts(
    sounds: Sequence[Sound],
    scale: Scale,
    *,
    least_chance: float,
    most: int,
    least_share: float,
    affinity: Affinity | None = None,
) -> list[Group]:
    """Joins while a pair has `least_chance`, then while there are too many or one is under `least_share`."""
    judge = affinity or trained_affinity
    make = partial(_group, scale=scale, total=sum(sound.energy for sound in sounds))
    groups = [make((index,), sound) for index, sound in enumerate(sounds)]
    pairs = [(one, other) for index, one in enumerate(groups) for other in groups[:index]]
    table = dict(zip(pairs, judge(pairs), strict=True)) if pairs else {}
    while table:
        pair = max(table, key=table.__getitem__)
        if table[pair] < least_chance:
            faintest = min(groups, key=lambda group: group.share)
            if faintest.share < least_share:
                pair = max((each for each in table if faintest in each), key=table.__getitem__)
            elif len(groups) > most:
                pair = min(
                    table, key=lambda each: (1 - table[each]) * min(each[0].share, each[1].share) ** 0.5
                )
            else:
                break
        joined = make(pair[0].members + pair[1].members, pair[0].sound + pair[1].sound)
        groups = [group for group in groups if group not in pair]
        table = {
            each: chance for each, chance in table.items() if each[0] not in pair and each[1] not in pair
        }
        if pairs := [(joined, group) for group in groups]:
            table.update(zip(pairs, judge(pairs), strict=True))
        groups.append(joined)
    return sorted(groups, key=lambda group: -group.share)


def trained_affinity(pairs: list[tuple[Group, Group]]) -> Floats:
    return shipped_network("stems-grouping").run(features=pair_features(pairs))["probabilities"][:, 1]


def pair_features(pairs: list[tuple[Group, Group]]) -> Floats:
    return np.stack([_features(*sorted(pair, key=lambda group: -group.share)) for pair in pairs])


def _features(loud: Group, quiet: Group) -> Floats:
    one, other = loud.shapes[0], quiet.shapes[0]
    common = float(np.minimum(loud.presence, quiet.presence).sum())
    relations = [
        *(first @ second for first, second in zip(loud.shapes, quiet.shapes, strict=True)),
        max(one[lag:] @ other[:-lag] for lag in LAGS_IN_GRAINS),
        max(other[lag:] @ one[:-lag] for lag in LAGS_IN_GRAINS),
        common / (loud.presence.sum() + TINY),
        common / (quiet.presence.sum() + TINY),
        # A few bars in which only one plays say more than all the others, hence the logarithm.
        np.log(_playing_alone(loud, quiet) + 0.01),
        np.log(_playing_alone(quiet, loud) + 0.01),
        np.log10(loud.share + 1e-4),
        np.log10(quiet.share + 1e-4),
        np.log(len(loud.members)),
        np.log(len(quiet.members)),
    ]
    differences = np.abs(loud.description - quiet.description)
    return np.concatenate([relations, loud.description, quiet.description, differences], dtype=np.float32)


def _playing_alone(one: Group, other: Group) -> float:
    """The share of one's time in which the other is plainly silent, for longer than a rest in its pattern."""
    playing = one.presence > 0.7
    alone = ndimage.minimum_filter1d(playing & (other.presence == 0), 3)
    return float(alone.sum() / (playing.sum() + 1))


def _group(members: tuple[int, ...], sound: Sound, scale: Scale, total: float) -> Group:
    level = np.sqrt(sound.envelope / sound.energy)
    step = max(1, round(scale.bar / 4))
    by_beat, by_bar, by_phrase = (
        np.sqrt(smoothed(level**2, bars * scale.bar)[::step]) for bars in (0.25, 1, 4)
    )
    growth = np.diff(level, prepend=0)
    place_in_bar = (np.arange(len(level)) / scale.bar % 1 * 32).astype(int)
    in_bar = np.bincount(place_in_bar, level, 32) / np.maximum(np.bincount(place_in_bar, minlength=32), 1)
    by_third = np.bincount(np.rint(3 * scale.octaves + 10).astype(int), sound.spectrum / sound.energy)
    shapes = (
        level,
        level**2,
        level - smoothed(level, scale.bar / 2),
        np.maximum(growth, 0),
        np.maximum(-growth, 0),
        by_beat,
        by_bar,
        by_bar - by_bar.mean(),
        by_phrase,
        by_phrase - by_phrase.mean(),
        in_bar - in_bar.mean(),
        np.sqrt(sound.spectrum),
        np.sqrt(by_third),
        smoothed(by_third.astype(np.float32), 4) ** 0.3,
    )
    units = tuple((shape / (np.linalg.norm(shape) + TINY)).astype(np.float32) for shape in shapes)
    usual = by_bar @ by_bar**2 / (by_bar @ by_bar + TINY)
    presence = np.clip(2.5 * by_bar / (usual + TINY) - 0.5, 0, 1)
    return Group(members, sound, sound.energy / total, description(sound, scale), units, presence)
