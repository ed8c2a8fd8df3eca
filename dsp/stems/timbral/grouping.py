"""Joining parts into stems by agglomerative clustering, with a small network as the affinity.

The network gives the probability that two groups belong to one layer, from the features of each and from how
their envelopes and spectra correlate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from dsp.core.arrays import TINY, AnyArray, Floats
from dsp.core.network import shipped_network
from dsp.core.power import moving_average
from dsp.stems.timbral.sound import Axes, Sound, sound_features

Affinity = Callable[["list[tuple[Group, Group]]"], Floats]

# An echo, or the tail that NMF has split from a note, follows it by about so many grains.
LAGS_IN_GRAINS = (2, 4, 8)
# Affinity falls where the kinds of two groups overlap by less than this (their Bhattacharyya coefficient).
SAME_KIND = 0.8
# Taken off the affinity of two kinds, so that they are joined only when nothing else is left to join.
OTHER_KIND = 1000


@dataclass(frozen=True, eq=False)
class Group:
    """`members` are indices of parts, and `share` is of the energy of all.

    `shapes` are views of the sound, of unit length, whose inner products say how alike two groups are.
    `level` is the plainest of them, the root of its envelope. `presence` is from 0 to 1 in each quarter bar.
    """

    members: tuple[int, ...]
    sound: Sound
    share: float
    features: Floats
    level: Floats
    shapes: tuple[Floats, ...]
    presence: Floats


def group_parts(
    sounds: Sequence[Sound],
    axes: Axes,
    *,
    least_affinity: float,
    most: int,
    least_share: float,
    affinity: Affinity | None = None,
) -> list[Group]:
    """Joins while a pair has `least_affinity`, then while a group is too faint or there are too many."""
    affinity = affinity or trained_affinity
    make = partial(_group, axes=axes, total=sum(sound.energy for sound in sounds))
    groups = [make((index,), sound) for index, sound in enumerate(sounds)]
    pairs = [(one, other) for index, one in enumerate(groups) for other in groups[:index]]
    affinities = dict(zip(pairs, affinity(pairs), strict=True)) if pairs else {}
    while affinities:
        pair = max(affinities, key=affinities.__getitem__)
        if affinities[pair] < least_affinity:
            faintest = min(groups, key=lambda group: group.share)
            if faintest.share < least_share:
                pair = max((each for each in affinities if faintest in each), key=affinities.__getitem__)
            elif len(groups) > most:
                pair = min(
                    affinities,
                    key=lambda each: (1 - affinities[each]) * min(each[0].share, each[1].share) ** 0.5,
                )
            else:
                break
        joined = make(pair[0].members + pair[1].members, pair[0].sound + pair[1].sound)
        groups = [group for group in groups if group not in pair]
        affinities = {
            each: value for each, value in affinities.items() if each[0] not in pair and each[1] not in pair
        }
        if pairs := [(joined, group) for group in groups]:
            affinities.update(zip(pairs, affinity(pairs), strict=True))
        groups.append(joined)
    return sorted(groups, key=lambda group: -group.share)


def trained_affinity(pairs: list[tuple[Group, Group]]) -> Floats:
    found = shipped_network("stems-grouping").run(features=pair_features(pairs))["probabilities"][:, 1]
    overlap = np.array(
        [np.sqrt(one.sound.kinds) @ np.sqrt(other.sound.kinds) for one, other in pairs], np.float32
    )
    return np.where(overlap > 0, found * np.minimum(overlap / SAME_KIND, 1), found - OTHER_KIND)


def pair_features(pairs: list[tuple[Group, Group]]) -> Floats:
    return np.stack([_pair_features(*sorted(pair, key=lambda group: -group.share)) for pair in pairs])


def _pair_features(loud: Group, quiet: Group) -> Floats:
    one, other = loud.level, quiet.level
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
    differences = np.abs(loud.features - quiet.features)
    return np.concatenate([relations, loud.features, quiet.features, differences], dtype=np.float32)


def _playing_alone(one: Group, other: Group) -> float:
    """The share of one's time in which the other is plainly silent, for longer than a rest in its pattern."""
    playing = one.presence > 0.7
    alone = ndimage.minimum_filter1d(playing & (other.presence == 0), 3)
    return float(alone.sum() / (playing.sum() + 1))


def _group(members: tuple[int, ...], sound: Sound, axes: Axes, total: float) -> Group:
    level = np.sqrt(sound.envelope / sound.energy)
    step = max(1, round(axes.bar / 4))
    by_beat, by_bar, by_phrase = (
        np.sqrt(moving_average(level**2, bars * axes.bar)[::step]) for bars in (0.25, 1, 4)
    )
    slope = np.diff(level, prepend=0)
    place_in_bar = (np.arange(len(level)) / axes.bar % 1 * 32).astype(int)
    in_bar = np.bincount(place_in_bar, level, 32) / np.maximum(np.bincount(place_in_bar, minlength=32), 1)
    by_third = np.bincount(np.rint(3 * axes.octaves + 10).astype(int), sound.spectrum / sound.energy)
    shapes = (
        level,
        level**2,
        level - moving_average(level, axes.bar / 2),
        np.maximum(slope, 0),
        np.maximum(-slope, 0),
        by_beat,
        by_bar,
        by_bar - by_bar.mean(),
        by_phrase,
        by_phrase - by_phrase.mean(),
        in_bar - in_bar.mean(),
        np.sqrt(sound.spectrum),
        np.sqrt(by_third),
        moving_average(by_third.astype(np.float32), 4) ** 0.3,
    )
    usual = by_bar @ by_bar**2 / (by_bar @ by_bar + TINY)
    presence = np.clip(2.5 * by_bar / (usual + TINY) - 0.5, 0, 1)
    features = np.concatenate([sound_features(sound, axes), sound.clues], dtype=np.float32)
    return Group(
        members, sound, sound.energy / total, features, _unit(level), tuple(map(_unit, shapes)), presence
    )


def _unit(shape: AnyArray) -> Floats:
    return np.asarray(shape / (np.linalg.norm(shape) + TINY), np.float32)
