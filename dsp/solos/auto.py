"""The default method: the network's odds help to cut the song, and weigh each segment."""

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Floats
from dsp.solos import paper
from dsp.solos.analysis import SUREST, Segment, SoloAnalysis
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.features import AVERAGED_STEPS, SoloFeatures
from dsp.solos.novelty import boundaries, novelty, scaled, whitened
from dsp.solos.segmenting import between_groups, curves, cut
from dsp.values import Grid

# With the flatness that the paper proposes, and what repetition tells.
TIMBRE = (*paper.DESCRIPTORS, "flatness", "loudest note is new")
# In averaged values. The paper's kernel finds changes of section; the short one places them closely.
KERNELS = (paper.KERNEL, 8)
# How far a unit of log odds counts in the distances, beside the descriptors.
ODDS_DISTANCE = 0.7
# A change of kind costs this many seconds of unit log odds, and this share less at the sharpest boundary.
CHANGE_COST, NOVELTY_DISCOUNT = 6.0, 0.6
# A song's clearest solo gathers this many seconds of unit log odds, or so much for each second of a short
# song. Higher leaves more bands without a false solo, and misses a lone short one.
LEAST_EVIDENCE, LEAST_MEAN_ODDS = 20.0, 0.5
# The threshold moves at most this far towards the middle of a song's two kinds of passage.
FURTHEST_THRESHOLD = 1.5
# Two kinds of passage this far apart in log odds count in full.
DISTINCT = 3.0
# The odds are grouped as means over about a bar. The clearest phrase says whether a song has a solo at all.
BAR_STEPS, PHRASE_STEPS = (round(seconds / STEP_SECONDS) for seconds in (2.4, 6))


def analysed(features: SoloFeatures, odds: Floats, frames: int, rate: int, grid: Grid | None) -> SoloAnalysis:
    """`odds` are the log odds of a solo at each step of `features`."""
    odds = np.clip(odds, -SUREST, SUREST)
    odds = odds - threshold(ndimage.uniform_filter1d(odds, BAR_STEPS)[features.sounding])
    rows = np.column_stack([whitened(features.averaged(TIMBRE)), ODDS_DISTANCE * odds])
    sharpness = np.mean([scaled(novelty(rows, AVERAGED_STEPS * kernel)) for kernel in KERNELS], axis=0)
    segments = []
    # Too many boundaries do no harm, since like neighbours are joined later.
    for span, steps, silent in cut(boundaries(sharpness), features.sounding, frames, rate, grid):
        evidence = None if silent else float(np.mean(odds[steps] * features.sounding[steps]))
        cost = CHANGE_COST * rate * (1 - NOVELTY_DISCOUNT * float(sharpness[steps.start]))
        segments.append(Segment(*span, evidence, cost))
    least = min(LEAST_EVIDENCE * rate, LEAST_MEAN_ODDS * frames)
    return SoloAnalysis(tuple(segments), curves(features, sharpness, rate), least)


def threshold(odds: Floats) -> float:
    """Towards the middle of the song's odds, as far as there are two kinds of passage to split."""
    if len(odds) < 2 * BAR_STEPS:
        return 0.0
    middle, distinct = between_groups(odds, DISTINCT)
    # The threshold falls only for a song with a clear phrase of solo: any song has a likelier half.
    lowest = -np.clip(ndimage.uniform_filter1d(odds, PHRASE_STEPS).max(), 0, FURTHEST_THRESHOLD)
    return float(distinct * np.clip(middle, lowest, FURTHEST_THRESHOLD))
