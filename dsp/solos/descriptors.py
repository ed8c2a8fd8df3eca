"""Spectral and harmonic descriptors, about five times a second: moments, flatness, harmonicity, vibrato."""

import numpy as np

from dsp.core.arrays import TINY, Floats, Spectra
from dsp.core.stft import analyse, hann
from dsp.rhythm.sketch import RATE
from dsp.solos.mismatch import HIGHEST_HZ, LOWEST_HZ, Peaks, spectral_peaks, two_way_mismatch
from dsp.solos.soloists import Soloist
from dsp.solos.spectrogram import BANDS, GRAINS_PER_ROW, PLANES, REPEATS, quarter_tones
from dsp.values import Span
from dsp.work import Audio, Work, blocks

Descriptors = dict[str, Floats]
"""For each name, a value for each step."""

# Longer grains resolve low voices, shorter ones follow speech and vibrato.
SIZE, HOP = 1536, 512
GRAINS_PER_STEP = 8
STEP_SECONDS = GRAINS_PER_STEP * HOP / RATE
ROWS_PER_STEP = GRAINS_PER_STEP // GRAINS_PER_ROW
STEPS_PER_BLOCK = 32
BASS_HZ, MIDDLE_HZ, TREBLE_HZ = 130, 1000, 3500
# A peak belongs to a harmonic within this share of the pitch.
HARMONIC_TOLERANCE = 0.06
# From one grain to the next, in cents: under the first a note is held, over the last it is another note.
MOVES = {"held": (0, 2), "wavering": (2, 10), "gliding": (10, 90)}
_WINDOW = hann(SIZE) / np.float32(SIZE)


def describe(mono: Audio, soloist: Soloist, work: Work) -> tuple[Descriptors, Floats]:
    """The descriptors, as means over each step's grains, and the spectrogram before its `finish`.

    `mono` is a sketch's.
    """
    count = -(-len(mono) // (GRAINS_PER_STEP * HOP))
    planes = work.allocate((count * ROWS_PER_STEP, BANDS, len(PLANES)))

    def described(steps: Span) -> Descriptors:
        spectra = spectra_of(mono, steps)
        rows = slice(steps.start * ROWS_PER_STEP, steps.end * ROWS_PER_STEP)
        planes[rows, :, :REPEATS] = quarter_tones(spectra, RATE / SIZE)
        magnitudes = np.abs(spectra[:-1])
        values = spectral_shape(magnitudes, RATE / SIZE) | _harmonicity(magnitudes, soloist)
        return {name: each[1:].reshape(-1, GRAINS_PER_STEP).mean(axis=1) for name, each in values.items()}

    parts = list(work.each(described, blocks(0, count, STEPS_PER_BLOCK)))
    joined = {name: np.concatenate([part[name] for part in parts], dtype=np.float32) for name in parts[0]}
    return joined, planes


def spectra_of(mono: Audio, steps: Span) -> Spectra:
    """With one grain more at each end, for what compares a grain with its neighbours."""
    start = (steps.start * GRAINS_PER_STEP - 1) * HOP + (HOP - SIZE) // 2
    spectra: Spectra = analyse(mono, start, steps.length * GRAINS_PER_STEP + 2, _WINDOW, HOP)[0]
    return spectra


def spectral_shape(magnitudes: Floats, bin_hz: float) -> Descriptors:
    """Moments and flatness of the spectrum under 8 kHz, which common rates and codecs keep; and levels."""
    spectrum = magnitudes[:, 1 : int(8000 / bin_hz)] + TINY
    kilohertz = np.arange(1, spectrum.shape[1] + 1) * bin_hz / 1000
    raw = (spectrum @ (kilohertz[:, None] ** np.arange(5)).astype(np.float32)).astype(np.float64)
    mean, second, third, fourth = (raw[:, 1:] / raw[:, :1]).T
    variance = np.maximum(second - mean**2, 1e-4)
    skewness = (third - 3 * mean * second + 2 * mean**3) / variance**1.5
    kurtosis = (fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4) / variance**2
    bass_end, low_end, middle_end = (int(hertz / bin_hz) for hertz in (BASS_HZ, MIDDLE_HZ, TREBLE_HZ))
    bass, low, middle, _ = bands = np.add.reduceat(spectrum**2, [0, bass_end, low_end, middle_end], axis=1).T
    tonal = spectrum[:, bass_end:middle_end]
    tonal = tonal + 1e-3 * tonal.max(axis=1, keepdims=True)
    return {
        "centroid": np.log(mean),
        "skewness": np.arcsinh(skewness),
        "kurtosis": np.log(np.maximum(kurtosis, 1)),
        "flatness": np.log(tonal).mean(axis=1) - np.log(tonal.mean(axis=1)),
        "bass share": np.sqrt(bass / bands.sum(axis=0)),
        "middle share": np.sqrt(middle / bands.sum(axis=0)),
        "power": bands.sum(axis=0),
        "power above the bass": low + middle,
    }


def _harmonicity(magnitudes: Floats, soloist: Soloist) -> Descriptors:
    """How far one harmonic series dominates the spectrum, and how it moves."""
    bin_hz = RATE / SIZE
    peaks = spectral_peaks(magnitudes, bin_hz)
    found = two_way_mismatch(peaks, soloist)
    ratios = peaks.hertz / np.maximum(found.pitch, 1)[:, None]
    numbers = np.rint(ratios)
    harmonic = (np.abs(ratios - numbers) < HARMONIC_TOLERANCE) & (numbers > 0) & (found.pitch > 0)[:, None]
    in_range = magnitudes[:, int(LOWEST_HZ / bin_hz) : int(HIGHEST_HZ / bin_hz)]
    # A Hann window spreads a partial over 1.5 bins' worth of its peak.
    shares = 1.5 * peaks.power / (np.einsum("ij,ij->i", in_range, in_range)[:, None] + TINY)
    share = np.minimum(np.sum(shares * harmonic, axis=1), 1)
    heights = peaks.height * harmonic
    dominance = heights.sum(axis=1) / (peaks.height.sum(axis=1) + TINY)
    pitch = np.sum(heights * peaks.hertz, axis=1) / (np.sum(heights * numbers, axis=1) + TINY)
    cents = 1200 * np.log2(np.maximum(pitch, soloist.lowest) / 220)
    move = np.abs(np.diff(cents, prepend=cents[:1]))
    return {
        "predicted to measured": np.arcsinh(found.predicted_to_measured),
        "measured to predicted": np.arcsinh(found.measured_to_predicted),
        "total mismatch": np.arcsinh(found.total),
        "harmonic share": share,
        "harmonic dominance": dominance,
        "harmonics": heights.sum(axis=1),
        "peak share": np.minimum(shares.sum(axis=1), 1),
        "peak count": peaks.height.sum(axis=1),
        "pitch": share * cents / 1200,
        **{f"pitch {name}": dominance * (low <= move) * (move < high) for name, (low, high) in MOVES.items()},
        **_partial_moves(peaks),
    }


def _partial_moves(peaks: Peaks) -> Descriptors:
    """The same for the highest peaks above the bass, which needs no right pitch."""
    cents = 1200 * np.log2(peaks.hertz[:, :8])
    move = np.abs(cents[:, :5, None] - np.roll(cents, 1, axis=0)[:, None]).min(axis=2)
    weights = peaks.height[:, :5] ** 2 * (peaks.hertz[:, :5] > 1.5 * BASS_HZ)
    weights /= weights.sum(axis=1, keepdims=True) + 0.1
    return {
        f"partials {name}": np.sum(weights * (low <= move) * (move < high), axis=1)
        for name, (low, high) in MOVES.items()
    }
