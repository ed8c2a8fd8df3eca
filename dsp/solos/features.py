"""Everything that is measured of a song."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsp.core.arrays import Flags, Floats
from dsp.rhythm.sketch import Sketch
from dsp.solos.descriptors import STEP_SECONDS, Descriptors, describe
from dsp.solos.repetition import repetition
from dsp.solos.soloists import Soloist
from dsp.solos.spectrogram import finish
from dsp.work import Work

# Silence is this far under the song's loud passages (-50 dB), or under 16-bit dither, in power.
QUIET_SHARE, DITHER = 1e-5, 1e-9
# The level is compared with the song's own over this long, so that the next song in a mix is no solo.
USUAL_SECONDS = 90
# Means over so many steps last as long as the paper's 50 frames.
AVERAGED_STEPS = 3


@dataclass(frozen=True)
class SoloFeatures:
    """None depends on the song's level. They mean nothing at steps where `sounding` is false."""

    descriptors: Descriptors
    spectrogram: Floats
    sounding: Flags

    def averaged(self, names: tuple[str, ...] = ()) -> Floats:
        """Shape (steps, descriptors): moving means over what sounds, of all descriptors or the named."""
        table = np.stack([self.descriptors[name] for name in names or self.descriptors], axis=1)
        weights = self.sounding[:, None].astype(np.float32) + np.float32(1e-4)
        sums, counts = (
            ndimage.uniform_filter1d(each, AVERAGED_STEPS, axis=0) for each in (table * weights, weights)
        )
        means: Floats = sums / counts
        return means


def extract_features(sketch: Sketch, soloist: Soloist, work: Work) -> SoloFeatures:
    descriptors, planes = describe(sketch.mono, soloist, work.part(0, 0.8))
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
    newness, lags = repetition(sketch, len(power), work.part(0.8, 0.95))
    finer = len(planes) // len(lags)
    finish(planes, finer * lags.repeat(finer, axis=0), floor, work.part(0.95, 1))
    return SoloFeatures(descriptors | newness, planes, sounding)
