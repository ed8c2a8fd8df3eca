"""What the timbre network sees in each band of each grain: level, stereo image and phase derivatives.

The derivatives are those of the reassigned spectrogram (Auger and Flandrin). They tell a steady partial from
a hit or from noise more finely than the grid does.
"""

import numpy as np

from dsp.core.arrays import Floats, Spectra
from dsp.core.delay import delay_phasors
from dsp.kinds.bands import HEARD_BINS, HOP, SIZE, WIDTHS, pooled, pooled_product

FEATURES = (
    "mid level",
    "side level",
    "mid magnitude",
    "width",
    "pan",
    "frequency cosine",
    "frequency sine",
    "delay cosine",
    "delay sine",
    "steadiness cosine",
    "steadiness sine",
    "rise",
)
# Powers under this, 65 dB below a loud partial, all look alike.
FLOOR = np.float32(1e-2)
_ADVANCE = delay_phasors(HOP, SIZE, HEARD_BINS)


def timbre_features(spectra: Spectra) -> Floats:
    """Shape (grains - 2, bands, features), from the mid and side spectra of a song whose RMS is 1.

    The first and last grain only serve their neighbours.
    """
    spectra = spectra[..., :HEARD_BINS]
    powers = pooled_product(spectra, spectra) + FLOOR * WIDTHS.astype(np.float32)
    mid, side = powers[:, 1:-1]
    now = spectra[0, 1:-1]
    advance = spectra[0, 1:] * spectra[0, :-1].conj()
    advance *= _ADVANCE
    levels = np.log(powers) / np.float32(6) - 1
    planes = {
        "mid level": levels[0, 1:-1],
        "side level": levels[1, 1:-1],
        "mid magnitude": np.minimum(np.sqrt(np.sqrt(mid)) / 12, 4),
        "width": 2 * np.sqrt(side / (mid + side)),
        "pan": 2 * np.abs(pooled_product(now, spectra[1, 1:-1])) / (mid + side),
        "rise": 2 * (levels[0, 2:] - levels[0, :-2]),
        **_direction("frequency", advance[:-1] + advance[1:]),
        **_direction("delay", now * np.roll(now, 1, axis=1).conj()),
        **_direction("steadiness", advance[1:] * advance[:-1].conj()),
    }
    return np.stack([planes[name] for name in FEATURES], axis=-1)


def _direction(name: str, products: Spectra) -> dict[str, Floats]:
    """The mean phasor of each band, which is shorter the more its bins disagree."""
    size = pooled(np.abs(products)) + FLOOR
    return {f"{name} cosine": pooled(products.real) / size, f"{name} sine": pooled(products.imag) / size}
