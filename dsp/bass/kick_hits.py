"""Finding where a kick drum sample plays, with no knowledge of how it sounds. All at the low rate."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.bass.low_band import LOW_RATE

Wave = NDArray[np.float32]
Frames = NDArray[np.intp]
Positions = NDArray[np.float64]

# A kick is known by its first 75 ms, where its pitch falls. Its tail looks like any bass note.
HEAD = 384
# Frames kept before an attack, and how far two attacks' marks may disagree.
LEAD = 64
CLOSEST_HITS = 256
MOST_CANDIDATES = 96
FEWEST_HITS = 4
# Correlation of two heads that may be one sample, and of a head with a place worth a closer look.
ALIKE = 0.6
WORTH_A_LOOK = 0.3
# A head that repeats itself more than this is a note.
MOST_PERIODIC = 0.9


def filtered(wave: Wave, taps: Wave, centre: int = 0) -> Wave:
    """The correlation of `wave` with `taps`, whose frame `centre` lies on each frame in turn."""
    size = fft.next_fast_len(len(wave) + len(taps), real=True)
    product = fft.irfft(fft.rfft(wave, size) * fft.rfft(taps, size).conj(), size)
    result: Wave = np.roll(product, centre)[: len(wave)]
    return result


def pieces(wave: Wave, starts: Frames, length: int) -> Wave:
    """`length` frames from each start, along the last axis. Outside is silence."""
    margin = max(0, -int(starts.min()), int(starts.max()) + length - wave.shape[-1])
    padded = np.pad(wave, [(0, 0)] * (wave.ndim - 1) + [(margin, margin)])
    return sliding_window_view(padded, length, axis=-1)[..., starts + margin, :]


def whitened(wave: Wave) -> Wave:
    """Flattened, so that the loud lows do not decide alone, and without what whole frames cannot align."""
    size = 128
    taper = np.hanning(size).astype(np.float32)
    grains = wave[: len(wave) // size * size].reshape(-1, size) * taper
    level = np.sqrt(np.mean(np.abs(fft.rfft(grains)) ** 2, axis=0))
    band = np.interp(fft.rfftfreq(size, 1 / LOW_RATE), [0, 40, 500, 1200], [0, 1, 1, 0])
    response = band / (level + 0.02 * level.max() + 1e-12) ** 0.8
    taps = np.roll(fft.irfft(response / response.max()), size // 2) * taper
    return filtered(wave, taps.astype(np.float32), size // 2)


def first_hits(wave: Wave, white: Wave) -> Frames | None:
    """Some attacks that share one sound: of all such families, the most like a kick drum."""
    starts = _attacks(wave) - LEAD
    if len(starts) < FEWEST_HITS:
        return None
    likeness, lags = _compare(pieces(white, starts, HEAD))
    best, best_score = None, 0.0
    free = np.ones(len(starts), bool)
    for _ in range(8):
        votes = np.maximum(likeness - ALIKE, 0) @ free * free
        leader = int(votes.argmax())
        family = free & (likeness[leader] > ALIKE)
        free &= ~family
        if family.sum() < FEWEST_HITS:
            continue
        aligned = (starts + lags[leader])[family]
        score = len(aligned) * _kick_likeness(wave, white, aligned)
        if score > best_score:
            best, best_score = aligned, score
    return best


def matching_places(white: Wave, head: Wave) -> Positions:
    """Every place, between frames, where `white` holds something like `head`."""
    match = filtered(white, head)
    energy = float(head @ head) + 1e-20
    peaks = np.flatnonzero(
        (match == ndimage.maximum_filter1d(match, 2 * CLOSEST_HITS + 1)) & (match > 0.25 * energy)
    )
    peaks = peaks[(peaks > 0) & (peaks < len(white) - 1)]
    if len(peaks):
        around = np.square(pieces(white, peaks, HEAD)).sum(axis=1)
        peaks = peaks[match[peaks] > WORTH_A_LOOK * np.sqrt(energy * around)]
    before, at, after = match[peaks - 1], match[peaks], match[peaks + 1]
    return peaks.astype(np.float64) + 0.5 * (after - before) / (2 * at - before - after + 1e-20)


def _attacks(wave: Wave) -> Frames:
    """The sharpest rises of the level under 300 Hz."""
    size, hop = 128, 32
    grains = sliding_window_view(np.pad(wave, size), size)[::hop] * np.hanning(size).astype(np.float32)
    level = np.abs(fft.rfft(grains)[:, 1:8])
    earlier = ndimage.maximum_filter1d(level, 5, axis=0)
    rise = np.maximum(level[5:] - earlier[:-5], 0).sum(axis=1)
    peaks = np.flatnonzero((rise == ndimage.maximum_filter1d(rise, 21)) & (rise > 0.1 * rise.max()))
    strongest = peaks[np.argsort(-rise[peaks], kind="stable")[: max(MOST_CANDIDATES, len(peaks) // 2)]]
    spread = np.linspace(0, len(strongest) - 1, min(len(strongest), MOST_CANDIDATES)).astype(int)
    attacks: Frames = (strongest[spread] + 3) * hop - size // 2
    return attacks


def _compare(heads: Wave) -> tuple[Wave, Frames]:
    """For each pair, the best correlation, and how much later the second head lies."""
    spectra = fft.rfft(heads / (np.linalg.norm(heads, axis=1, keepdims=True) + 1e-20), HEAD + 2 * LEAD)
    lags = np.arange(-LEAD, LEAD + 1)
    curves = np.stack([fft.irfft(spectra * each.conj())[:, lags] for each in spectra])
    return curves.max(axis=2), lags[curves.argmax(axis=2)]


def _kick_likeness(wave: Wave, white: Wave, starts: Frames) -> float:
    """Loud, deep, and with no steady pitch at its start."""
    power = np.abs(fft.rfft(pieces(wave, starts, 2 * HEAD).mean(axis=0))) ** 2
    deep = float(power[: 140 * 2 * HEAD // LOW_RATE].sum())
    sound = pieces(white, starts, 2 * HEAD).mean(axis=0)
    shifts = sliding_window_view(sound[LEAD:], HEAD - 2 * LEAD)[: LOW_RATE // 27]
    likeness = shifts @ shifts[0] / (np.linalg.norm(shifts, axis=1) * np.linalg.norm(shifts[0]) + 1e-20)
    periodicity = float(likeness[np.minimum.accumulate(likeness) < 0].max(initial=0))
    if periodicity > MOST_PERIODIC:
        return 0.0
    return float(np.sqrt(deep)) * (1 - periodicity) ** 2
