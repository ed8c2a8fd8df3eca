"""Marxer and Janer's signal model: harmonic combs times mel filters, and wideband parts (section 2.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from dsp.bass.limits import LOWEST_NOTE_HZ, RAMP_END
from dsp.core.arrays import AnyArray, Doubles, Floats, Indices
from dsp.core.filterbanks import mel_filters
from dsp.core.stft import hann

PITCHES_PER_OCTAVE = 24  # More follow a slide more closely, and cost time.
HIGHEST_PITCH_HZ = 880.0
# The mask is zero above the bass envelope, so higher bins would only cost time.
LEAST_TOP_HZ = 1500.0
# Narrower filters follow a timbre more closely, but let one partial pass for a whole note.
FILTER_SPACING_MEL = 400.0
# More makes the gains smoother and less often negative, and the fit to the spectrum looser.
REGULARISATION = 2.0
# How readily the wideband parts take energy, against a pitched part.
WIDEBAND_WEIGHT = 0.5
FAINTEST_PART = 0.02  # Of its comb. Lower keeps more parts, which cost time and explain little.


@dataclass(frozen=True)
class Basis:
    """`spectra` is W, transposed: (parts, bins). `solver` turns a spectrum into gains: (bins, parts).

    Part k belongs to pitch `pitch_of[k]`, where one past the last means wideband, and each pitch's parts
    start at `first_part`. The first `bass_pitches` pitches have the bass envelope.
    """

    bass_pitches: int
    pitch_of: Indices
    first_part: Indices
    spectra: Floats
    solver: Floats


def roll_off(hz: AnyArray, cutoff_hz: float) -> Floats:
    """Equation 3: one up to the cut-off, then a straight line down to zero."""
    return np.asarray(np.interp(hz, [cutoff_hz, RAMP_END * cutoff_hz], [1.0, 0.0]), np.float32)


@lru_cache(maxsize=8)
def basis_for(rate: int, size: int, highest_note_hz: float, cutoff_hz: float) -> Basis:
    """The basis for grains of `size` frames, with its Tikhonov solve."""
    bin_hz = rate / size
    bins = min(int(max(LEAST_TOP_HZ, 1.1 * RAMP_END * cutoff_hz) / bin_hz), size // 2)
    filters = mel_filters(np.arange(bins) * bin_hz, FILTER_SPACING_MEL)
    steps = np.arange(int(PITCHES_PER_OCTAVE * np.log2(HIGHEST_PITCH_HZ / LOWEST_NOTE_HZ)) + 1)
    pitches = LOWEST_NOTE_HZ * 2 ** (steps / PITCHES_PER_OCTAVE)
    pitches = pitches[pitches < (bins - 1) * bin_hz]
    is_bass = pitches <= highest_note_hz
    groups = [
        _pitched_parts(_comb(pitch, bin_hz, bins, cutoff_hz if bass else None), filters)
        for pitch, bass in zip(pitches, is_bass, strict=True)
    ]
    groups.append(WIDEBAND_WEIGHT * filters / np.linalg.norm(filters, axis=1, keepdims=True))
    spectra = np.concatenate(groups)
    # (W'W + λI)⁻¹W' equals W'(WW' + λI)⁻¹, and there are far fewer bins than parts.
    solver = np.linalg.solve(spectra.T @ spectra + REGULARISATION * np.eye(bins), spectra.T)
    pitch_of = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return Basis(
        bass_pitches=int(is_bass.sum()),
        pitch_of=pitch_of,
        first_part=np.searchsorted(pitch_of, np.arange(len(groups))),
        spectra=spectra.astype(np.float32),
        solver=solver.astype(np.float32),
    )


def _comb(pitch_hz: float, bin_hz: float, bins: int, cutoff_hz: float | None) -> Doubles:
    """Equations 1 and 2: the spectrum of partials that glide across one step of the pitch scale.

    Partials add in power, since an instrument's phases are unknown.
    """
    size = fft.next_fast_len(bins + 16)
    time = np.arange(size) / size - 0.5
    glide = np.log(2) / PITCHES_PER_OCTAVE
    cycles = pitch_hz / bin_hz * np.expm1(glide * time) / glide
    harmonics = np.arange(1, max(1, int(bins * bin_hz / pitch_hz)) + 1)
    levels = 1 / harmonics
    if cutoff_hz is not None:
        levels[1:] *= roll_off(harmonics[1:] * pitch_hz, cutoff_hz)
    partials = fft.fft(np.exp(2j * np.pi * harmonics[:, None] * cycles) * hann(size))[:, :bins]
    comb: Doubles = np.linalg.norm(levels[:, None] * partials, axis=0)
    return comb


def _pitched_parts(comb: Doubles, filters: Doubles) -> Doubles:
    """The comb through each filter that holds some of it. The parts keep the envelope's slope."""
    parts = filters * comb
    norms = np.linalg.norm(parts, axis=1) / np.linalg.norm(comb)
    kept: Doubles = parts[norms > FAINTEST_PART] / np.linalg.norm(comb)
    return kept
