"""The spectrogram that the network sees: quarter tones, in which a change of pitch is only a shift.

Beside the level it holds the second difference of the phase, which shows vibrato and slides far more finely
than the bands do, and the level where the song is most like itself, as in REPET-SIM (Rafii and Pardo).
"""

from functools import cache

import numpy as np

from dsp.core.arrays import TINY, Floats, Indices, Spectra
from dsp.core.filterbanks import triangular_filters
from dsp.core.power import moving_average, power, smooth3
from dsp.values import hertz
from dsp.work import Work, blocks

PLANES = ("level", "steadiness cosine", "steadiness sine", "level of the repeats")
LEVEL, REPEATS = PLANES.index("level"), PLANES.index("level of the repeats")
# From 41 Hz, an octave under the lowest soloist, to 5.1 kHz.
LOWEST_NOTE, BANDS_PER_OCTAVE, BANDS = 28, 24, 168
GRAINS_PER_ROW = 2
# Levels are relative to the mean power of so many rows (3 s), and all under this share of it are alike.
LEVEL_ROWS, FLOOR = 65, np.float32(1e-4)
ROWS_PER_BLOCK = 2048


def quarter_tones(spectra: Spectra, bin_hz: float) -> Floats:
    """Shape (rows, bands, 3): the power, and the mean phasor of the steadiness.

    The first and last grain of `spectra` only serve their neighbours.
    """
    filters = _filters(bin_hz)
    spectra = spectra[:, : len(filters)]
    sizes = np.abs(spectra)
    phasors = spectra / (sizes + np.float32(TINY))
    advances = phasors[1:] * phasors[:-1].conj()
    powers = power(sizes[1:-1])
    bends = advances[1:] * advances[:-1].conj() * powers
    total, cosine, sine = (
        each.reshape(-1, GRAINS_PER_ROW, len(filters)).mean(axis=1) @ filters
        for each in (powers, bends.real, bends.imag)
    )
    return np.stack([total, cosine / (total + TINY), sine / (total + TINY)], axis=-1)


def finish(planes: Floats, lags: Indices, quietest: float, work: Work) -> None:
    """Turns `quarter_tones`, in the first three of the `PLANES`, into what the network sees.

    `lags` has the shape (rows, repeats), with 0 for none. `quietest` is the power of silence.
    """
    powers = planes[..., LEVEL]
    usual = moving_average(powers.sum(axis=1), LEVEL_ROWS)[:, None] + np.float32(quietest)
    pieces = blocks(0, len(planes), ROWS_PER_BLOCK)
    for start, end in pieces:
        places = np.clip(np.arange(start, end)[:, None] + lags[start:end], 0, len(planes) - 1)
        repeats = (powers[places] * (lags[start:end, :, None] != 0)).mean(axis=1)
        # A lag is only good to a row.
        planes[start:end, :, REPEATS] = smooth3(repeats, 0, centre=2)

    def compress(index: int) -> None:
        rows = slice(*pieces[index])
        heard, repeated = (planes[rows, :, plane] / (FLOOR * usual[rows]) for plane in (LEVEL, REPEATS))
        planes[rows, :, LEVEL + 1 : REPEATS] *= (heard / (heard + 3))[..., None]
        planes[rows, :, LEVEL] = np.log1p(heard) / 3
        planes[rows, :, REPEATS] = np.log1p(np.minimum(repeated, 1 / FLOOR)) / 3

    work.run(compress, range(len(pieces)))


@cache
def _filters(bin_hz: float) -> Floats:
    """Shape (bins, bands). Bands that are narrower than a bin interpolate between two."""
    notes = LOWEST_NOTE + 12 * np.arange(-1, BANDS + 1) / BANDS_PER_OCTAVE
    centres = np.array([hertz(note) for note in notes]) / bin_hz
    bins = int(centres[-1]) + 1
    between = np.maximum(1 - np.abs(np.arange(bins)[:, None] - centres), 0)
    return np.array(np.maximum(triangular_filters(centres, bins), between)[:, 1:-1], np.float32)
