"""The method of Peterschmitt, Gomez and Herrera's section 4, with no network and no grid.

They set both thresholds by hand for each song. Here each comes from the song's own values.
"""

import numpy as np

from dsp.core.arrays import Floats
from dsp.solos.analysis import SUREST, Segment, SoloAnalysis
from dsp.solos.features import AVERAGED_STEPS, SoloFeatures
from dsp.solos.novelty import boundaries, novelty, scaled, whitened
from dsp.solos.segmenting import between_groups, curves, cut

ERROR = "predicted to measured"
DESCRIPTORS = (ERROR, "total mismatch", "centroid", "skewness", "kurtosis")
# In averaged values.
KERNEL = 30
# A boundary's novelty is above this quantile of the song's. Lower gives shorter segments.
NOVELTY_QUANTILE = 0.5
# The error, as its arcsinh, that usually parts a solo from an ensemble. It decides a song of one kind.
USUAL_THRESHOLD = 0.65
# Two groups of segments whose errors are this far apart count in full.
DISTINCT = 0.4
# So much less error is one unit of log odds, for the confidence and the sensitivity.
ERROR_PER_ODDS = 0.1


def analysed(features: SoloFeatures, frames: int, rate: int) -> SoloAnalysis:
    """Each segment is decided alone, so a change of kind costs nothing."""
    sharpness = scaled(novelty(whitened(features.averaged(DESCRIPTORS)), AVERAGED_STEPS * KERNEL))
    pieces = cut(boundaries(sharpness, NOVELTY_QUANTILE), features.sounding, frames, rate, None)
    errors, means = features.averaged((ERROR,)).ravel(), np.zeros(len(features.sounding), np.float32)
    for piece in pieces:
        means[piece.steps] = np.average(errors[piece.steps], weights=features.sounding[piece.steps] + 1e-9)
    odds = np.clip((threshold(means[features.sounding]) - means) / ERROR_PER_ODDS, -SUREST, SUREST)
    segments = (
        Segment(*span, None if silent else float(odds[steps.start]), 0) for span, steps, silent in pieces
    )
    return SoloAnalysis(tuple(segments), curves(features, sharpness, rate))


def threshold(errors: Floats) -> float:
    """Between the song's low and high errors, as far as there are two groups to split."""
    if len(errors) < 2:
        return USUAL_THRESHOLD
    middle, distinct = between_groups(errors, DISTINCT)
    return USUAL_THRESHOLD + distinct * (middle - USUAL_THRESHOLD)
