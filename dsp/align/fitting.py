"""One occurrence at close range: its lag to a fraction of a frame, and its match."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.align.survey import BURIED, DB_PER_NEPER, Floats, Lens, grains_at
from dsp.core.stft import Spectra
from dsp.values import Span
from dsp.work import Audio

MOST_GRAINS = 24  # More would sharpen the lag a little, and cost time for every occurrence.
WANDER_SECONDS = 0.006  # How far a record's or a tape's drift moves a grain from its occurrence.
PEAK_SECONDS = 0.0003
IN_PHASE = 0.35  # Coherence from which subtracting the waveform tells where the loop plays.
BEYOND_CHANCE = 0.8  # A few held notes can reach less than this at a wrong lag.
DRIFT_GAIN = 0.15  # Coherence that a lag for each grain must add before it is called drift.
CLEAR_PEAK = 2.0  # Of the correlation, over its next highest.
GAINS_DB = np.arange(-15, 7, 1.5, dtype=np.float32)
LOUDNESS_POWER = 0.6  # Stevens's law: loudness grows as this power of the magnitude.
MAGNITUDES_ONLY = 0.75  # The match of a loop that repeats in all but phase.


class Fit(NamedTuple):
    """`coherence` is 1 where the waveform repeats at one lag. `firm` if the waveform vouches for `lag`."""

    lag: float
    match: float
    coherence: float
    firm: bool
    drifting: bool = False


SOLO = Fit(0.0, 1.0, 1.0, firm=True)


def fit(song: Audio, source: Audio, lag: float, heard: Span, lens: Lens) -> Fit:
    """Compare `heard` in the song with the source `lag` frames earlier, give or take a few milliseconds."""
    whole, top = round(lag), lens.edges[-1]
    starts = spread(heard, MOST_GRAINS, lens.size)
    mix = grains_at(song, starts, lens.downmix, lens.window)[:, :top]
    loop = grains_at(source, starts - whole, lens.downmix, lens.window)[:, :top]
    mix_size, loop_size = np.abs(mix), np.abs(loop)
    weights = _uncovered(mix_size, loop_size, lens)
    phases = mix * loop.conj() * (weights / (mix_size * loop_size + 1e-3 * lens.noise**2))
    reach = max(2, round(WANDER_SECONDS * lens.rate))
    curves = fft.irfft(phases, lens.size)[:, np.arange(-reach, reach + 1)] * (lens.size / 2)
    curve, cross = curves.sum(axis=0), phases.sum(axis=0)
    delay = climb(cross, float(curve.argmax() - reach), lens.size)
    coherence = float((cross @ advance(delay, top, lens.size)).real) / (float(weights.sum()) + 1e-9)
    wandering = _wandering_coherence(curves, weights)
    low, high = _wander(curves, weights)
    drifting = wandering > max(IN_PHASE, coherence + DRIFT_GAIN) and high - low > PEAK_SECONDS * lens.rate
    firm = not drifting and (coherence > BEYOND_CHANCE or _stands_out(curve, PEAK_SECONDS * lens.rate))
    if drifting:
        delay = (low + high) / 2
    elif firm:
        delay = _polished(mix, loop, delay, lens)
    else:
        delay = lag - whole
    agreement = min(1.0, max(0.0, coherence, wandering))
    match = _match(lens.levels(mix_size), lens.levels(loop_size), agreement, lens)
    return Fit(whole + delay, match, coherence, firm, drifting)


def _match(mix: Floats, loop: Floats, agreement: float, lens: Lens) -> float:
    """How alike the uncovered bands are in level and phase, less the share of the loop that is not there."""
    fits = level_fit(mix, loop, lens, GAINS_DB)
    shape = MAGNITUDES_ONLY * float(fits.max())
    alike = max(agreement, shape + (1 - shape) * agreement**2)
    loudness = lens.audibility(loop) * np.exp(LOUDNESS_POWER * (loop - loop.max()))
    missing = np.clip(((loop - mix) * DB_PER_NEPER + GAINS_DB[fits.argmax()] - 6) / 6, 0, 1)
    return round(alike * (1 - float(np.vdot(loudness, missing) / (loudness.sum() + 1e-9))), 3)


def level_fit(mix: Floats, loop: Floats, lens: Lens, gains_db: Floats) -> Floats:
    """At each gain: of the loop's bands that nothing covers, the share that is as loud as the loop's."""
    audible = lens.audibility(loop).ravel()
    excess = (mix - loop).ravel() * DB_PER_NEPER - gains_db[:, None]
    level = np.exp(-0.5 * (excess / 2.5) ** 2) @ audible
    short = np.clip(-excess / 3 - 1, 0, 1) @ audible
    return np.asarray(level / (level + 3 * short + 0.1 * (audible.sum() - level) + 1e-9))


def spread(heard: Span, most: int, size: int) -> NDArray[np.intp]:
    """Starts of grains all over `heard`, unevenly, so that they do not all fall between the beats."""
    count = min(most, max(1, 2 * heard.length // size - 1))
    shares = (np.arange(count) + (0.5 + np.arange(count) * 0.6180339887) % 1) / count
    return np.asarray(shares * (heard.length - size), np.intp) + heard.start


def advance(frames: float, bins: int, size: int) -> Spectra:
    """What moves a spectrum's sound earlier by `frames`."""
    angles = (2 * np.pi * (frames / size * np.arange(bins) % 1)).astype(np.float32)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles), np.complex64)


def climb(cross: Spectra, delay: float, size: int) -> float:
    """Newton's steps to the nearest top of the correlation whose spectrum is `cross`."""
    slope = 2 * np.pi * np.arange(len(cross)) / size
    for _ in range(3):
        turned = cross * advance(delay, len(cross), size)
        bend = float(slope**2 @ turned.real)
        if bend <= 0:
            break
        delay -= min(0.5, max(-0.5, float(slope @ turned.imag) / bend))
    return delay


def _uncovered(mix: Floats, loop: Floats, lens: Lens) -> Floats:
    """Weights for the bins where the loop is audible and the mix is not much louder than it."""
    power = np.square(loop)
    audible = power / (power + (BURIED * lens.usual[: loop.shape[1]]) ** 2 + lens.noise**2)
    return np.asarray(audible * np.square(np.minimum(1, power / (np.square(mix) + lens.noise**2))))


def _stands_out(curve: Floats, width: float) -> bool:
    top = int(curve.argmax())
    rivals = curve[np.abs(np.arange(len(curve)) - top) > width]
    return bool(curve[top] > CLEAR_PEAK * np.abs(rivals).max(initial=1e-9))


def _polished(mix: Spectra, loop: Spectra, delay: float, lens: Lens) -> float:
    """Least squares, weighted by what the subtraction leaves: the bins that the lead leaves free decide."""
    moved = loop * advance(-delay, mix.shape[1], lens.size)
    left = ndimage.uniform_filter1d(np.abs(mix - moved) ** 2, 9, axis=1).clip(0)
    weights = 1 / (left + 1e-4 * np.abs(loop) ** 2 + 1e-2 * lens.noise**2)
    return climb((mix * loop.conj() * weights).sum(axis=0), delay, lens.size)


def _wander(curves: Floats, weights: Floats) -> tuple[float, float]:
    """The earliest and the latest delay among the grains that show one clearly."""
    clarity = curves.max(axis=1) / (np.sqrt(np.vecdot(weights, weights)) + 1e-9)
    delays = np.sort(curves.argmax(axis=1)[clarity >= np.median(clarity)]) - curves.shape[1] // 2
    stray = len(delays) // 10
    return float(delays[stray]), float(delays[-1 - stray])


def _wandering_coherence(curves: Floats, weights: Floats) -> float:
    """Coherence when each grain takes its own lag, less what that freedom finds in noise."""
    chance = 2.5 * float(np.sqrt(np.vecdot(weights, weights)).sum())
    total = float(weights.sum())
    return (float(curves.max(axis=1).sum()) - chance) / max(total - chance, 0.2 * total, 1e-9)
