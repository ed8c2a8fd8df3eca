"""One occurrence at close range: its lag to a fraction of a frame, its match, and where it is cut."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.loops.locating.survey import BURIED, Floats, Lens, grains_at
from dsp.transforms.grains import Spectra
from dsp.values import Span
from dsp.work import Audio

MOST_GRAINS = 24  # More would sharpen the lag a little, and cost time for every occurrence.
WANDER_SECONDS = 0.003  # How far a record's or a tape's drift moves a grain from its occurrence.
IN_PHASE = 0.35  # Coherence from which the waveform's lag is believed.


class Fit(NamedTuple):
    """`coherence` is 1 where the waveform repeats at one lag, and near 0 where only magnitudes do."""

    lag: float
    match: float
    coherence: float


def fit(song: Audio, source: Audio, lag: float, heard: Span, lens: Lens) -> Fit:
    """Compare `heard` in the song with the source `lag` frames earlier, give or take a few milliseconds."""
    whole = round(lag)
    count = int(np.clip(2 * heard.length // lens.size - 1, 1, MOST_GRAINS))
    starts = _spread(heard, count, lens.size)
    top = lens.edges[-1]
    mix = grains_at(song, starts, lens.downmix, lens.window)[:, :top]
    loop = grains_at(source, starts - whole, lens.downmix, lens.window)[:, :top]
    mix_size, loop_size = np.abs(mix), np.abs(loop)
    audible = loop_size**2 / (loop_size**2 + (BURIED * lens.usual[:top]) ** 2 + lens.noise**2)
    # Where the mix is much louder than the loop, something else covers it and nothing can be told.
    weights = audible * np.minimum(1, (loop_size / (mix_size + lens.noise)) ** 4)
    cross = mix * loop.conj()
    phases = cross * (weights / (mix_size * loop_size + 1e-3 * lens.noise**2))
    reach = max(2, round(WANDER_SECONDS * lens.rate))
    curves = np.roll(fft.irfft(phases, lens.size), reach, axis=1)[:, : 2 * reach + 1] * (lens.size / 2)
    delay = _climb(phases.sum(axis=0), float(curves.sum(axis=0).argmax() - reach), lens.size)
    total = float(weights.sum()) + 1e-9
    coherence = float((phases.sum(axis=0) * _advance(delay, top, lens.size)).real.sum()) / total
    wandering = _wandering_coherence(curves, weights)
    if coherence > IN_PHASE:
        delay = _polished(mix, loop, delay, lens)
    elif wandering > IN_PHASE:
        delay = float(np.median(curves.argmax(axis=1))) - reach
    else:
        delay = lag - whole
    shape = _magnitude_match(lens.levels(mix_size), lens.levels(loop_size), lens)
    agreement = float(np.clip(max(coherence, wandering), 0, 1))
    return Fit(whole + delay, _match(shape, agreement), coherence)


def cut(song: Audio, source: Audio, lag: float, zone: Span, lens: Lens, *, entering: bool) -> int:
    """The frame in `zone` where an in-phase loop starts or stops: where subtracting it ceases to help."""
    size = int(fft.next_fast_len(zone.length + lens.size, real=True))
    whole = round(lag)
    mix = fft.rfft(lens.mono(song, *zone), size)
    loop = fft.rfft(lens.mono(source, zone.start - whole, zone.end - whole), size)
    loop *= _advance(whole - lag, len(loop), size)
    whitening = 1 / np.sqrt(
        ndimage.uniform_filter1d(np.abs(mix) ** 2 + np.abs(loop) ** 2, 65).clip(0) + lens.noise**2
    )
    mix_wave, loop_wave = (fft.irfft(each * whitening, size)[: zone.length] for each in (mix, loop))
    # Counted as present down to half its level, since a missed stretch costs more than a doubtful one.
    benefit = np.concatenate([[0], np.cumsum(loop_wave * (mix_wave - 0.3 * loop_wave), dtype=np.float64)])
    return zone.start + int(benefit.argmin() if entering else benefit.argmax())


def _spread(heard: Span, count: int, size: int) -> NDArray[np.intp]:
    """Starts of grains all over `heard`, unevenly, so that they do not all fall between the beats."""
    shares = (np.arange(count) + (0.5 + np.arange(count) * 0.6180339887) % 1) / count
    return heard.start + (shares * (heard.length - size)).astype(np.intp)


def _advance(delay: float, bins: int, size: int) -> Spectra:
    return np.exp(2j * np.pi * delay / size * np.arange(bins)).astype(np.complex64)


def _climb(cross: Spectra, delay: float, size: int) -> float:
    """Newton's steps to the nearest top of the correlation whose spectrum is `cross`."""
    slope = 2 * np.pi * np.arange(len(cross)) / size
    for _ in range(3):
        turned = cross * _advance(delay, len(cross), size)
        bend = float(slope**2 @ turned.real)
        if bend <= 0:
            break
        delay -= float(np.clip(slope @ turned.imag / bend, -0.5, 0.5))
    return delay


def _polished(mix: Spectra, loop: Spectra, delay: float, lens: Lens) -> float:
    """Least squares, weighted by what the subtraction leaves: the bins that the lead leaves free decide."""
    moved = loop * _advance(-delay, mix.shape[1], lens.size)
    left = ndimage.uniform_filter1d(np.abs(mix - moved) ** 2, 9, axis=1).clip(0)
    weights = 1 / (left + 1e-4 * np.abs(loop) ** 2 + 1e-2 * lens.noise**2)
    return _climb((mix * loop.conj() * weights).sum(axis=0), delay, lens.size)


def _wandering_coherence(curves: Floats, weights: Floats) -> float:
    """Coherence when each grain takes its own lag, less what that freedom finds in noise."""
    chance = 2.5 * float(np.sqrt(np.square(weights).sum(axis=1)).sum())
    total = float(weights.sum())
    return (float(curves.max(axis=1).sum()) - chance) / max(total - chance, 0.2 * total, 1e-9)


def _magnitude_match(mix: Floats, loop: Floats, lens: Lens) -> float:
    """Of the loop's bands that nothing covers, the share at the loop's own level, at the best gain."""
    audible = lens.audibility(loop).ravel()
    excess = (mix - loop).ravel() * np.float32(20 / np.log(10))
    off = excess - np.arange(-12, 7, 1.5, dtype=np.float32)[:, None]
    level = np.exp(-0.5 * (off / 2.5) ** 2) @ audible
    short = np.clip(-off / 3 - 1, 0, 1) @ audible
    return float((level / (level + 3 * short + 0.02 * audible.sum() + 1e-9)).max() * 1.02)


def _match(shape: float, agreement: float) -> float:
    return round(min(1.0, max(agreement, 0.7 * shape**2 + 0.3 * agreement)), 3)
