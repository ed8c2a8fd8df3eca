"""Everything that is measured of a song, and the log odds that a soloist is in front at each step.

The odds come from a small network that `training.solos` makes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Flags, Floats
from dsp.core.network import shipped_network
from dsp.rhythm.sketch import Sketch
from dsp.solos.descriptors import STEP_SECONDS, Descriptors, describe
from dsp.solos.repetition import repetition_descriptors
from dsp.solos.soloists import Soloist
from dsp.work import Work

# Silence is this far under the song's loud passages (-50 dB), or under 16-bit dither, in power.
QUIET_SHARE, DITHER = 1e-5, 1e-9
# The level is compared with the song's own over this long, so that the next song in a mix is no solo.
USUAL_SECONDS = 90

NETWORK = "solos"
# The network sees moving means over so many steps: about the paper's 50 frames, and about a bar.
SHORT, LONG = 3, 13


@dataclass(frozen=True)
class SoloFeatures:
    """`descriptors` do not depend on the song's level. They mean nothing where `sounding` is false."""

    descriptors: Descriptors
    sounding: Flags

    def averaged(self, steps: int, names: tuple[str, ...] = ()) -> Floats:
        """Shape (steps, descriptors): moving means over what sounds, of all descriptors or the named."""
        table = np.stack([self.descriptors[name] for name in names or self.descriptors], axis=1)
        weights = self.sounding[:, None].astype(np.float32) + np.float32(1e-4)
        sums, counts = (ndimage.uniform_filter1d(each, steps, axis=0) for each in (table * weights, weights))
        means: Floats = sums / counts
        return means


def extract_features(sketch: Sketch, soloist: Soloist, work: Work) -> SoloFeatures:
    descriptors = describe(sketch.mono, soloist, work.part(0, 0.85))
    power, upper = descriptors.pop("power"), descriptors.pop("power above the bass")
    floor = max(QUIET_SHARE * float(np.quantile(power, 0.95)), DITHER / max(sketch.peak, 1e-9) ** 2, 1e-15)
    sounding = power > floor
    level = np.log(upper + floor)
    usual = np.zeros_like(level)
    if sounding.any():
        width = min(round(USUAL_SECONDS / STEP_SECONDS), int(sounding.sum()))
        usual[sounding] = ndimage.median_filter(level[sounding], width)
    descriptors["level"] = np.clip(level - usual, -4, 4) * sounding
    descriptors["level change"] = np.minimum(np.abs(np.diff(level, prepend=level[:1])), 3)
    descriptors |= repetition_descriptors(sketch, len(power), work.part(0.85, 1))
    return SoloFeatures(descriptors, sounding)


def inputs(features: SoloFeatures) -> Floats:
    return np.hstack([features.averaged(SHORT), features.averaged(LONG)])


def log_odds(features: SoloFeatures) -> Floats:
    return shipped_network(NETWORK).run(features=inputs(features))["log_odds"]
