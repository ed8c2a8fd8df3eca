"""The frame at which a part of a loop starts or stops."""

import numpy as np
from scipy import fft, ndimage

from dsp.align.fitting import IN_PHASE, Fit, advance
from dsp.align.period import Doubles
from dsp.align.survey import Lens
from dsp.values import Span
from dsp.work import Audio

QUIETEST = 0.3  # The loop counts as playing down to this gain: a missed stretch costs more than a false one.
DIVISIONS = (2, 4, 3, 8, 6, 16, 12, 32)  # Producers cut on the beat, and on these parts of a cycle first.
COARSEST = 4  # Magnitudes alone can choose only among this many of the divisions.
DEVIATIONS = 4  # How clearly the waveform must speak against a cut on the beat.


def edge(
    song: Audio,
    source: Audio,
    sides: tuple[Fit | None, Fit | None],
    near: int,
    cycle: tuple[float, float],
    lens: Lens,
) -> int:
    """The frame where the first of `sides` gives way to the second, within two steps of `near`.

    `cycle` is the position and the length of the loop that is cut.
    """
    zone = Span(max(0, near - 2 * lens.step), min(len(song), near + 2 * lens.step))
    signed = [(sign, side) for sign, side in zip((1, -1), sides, strict=True) if side]
    if zone.length <= 0 or any(side.coherence <= IN_PHASE for _, side in signed):
        # In doubt, a part is taken to be longer.
        guess = near + sum(sign for sign, _ in signed) * lens.step // 2
        return next(
            (each for each in _beats(guess, *cycle)[:COARSEST] if abs(each - guess) <= 2 * lens.step), guess
        )
    bar = QUIETEST if len(signed) == 1 else 0.5
    benefit = np.sum(
        [sign * _benefit(song, source, side.lag, zone, bar, lens) for sign, side in signed], axis=0
    )
    total, noise = (np.concatenate([[0], np.cumsum(each)]) for each in (benefit, benefit**2))
    best = int(total.argmax())
    for beat in _beats(zone.start + best, *cycle):
        at = beat - zone.start
        if (
            0 <= at <= zone.length
            and total[best] - total[at] <= DEVIATIONS * abs(noise[best] - noise[at]) ** 0.5
        ):
            return beat
    return zone.start + best


def _beats(frame: int, position: float, length: float) -> list[int]:
    """The nearest line of each division."""
    return [
        round(position + round((frame - position) / length * parts) * length / parts) for parts in DIVISIONS
    ]


def _benefit(song: Audio, source: Audio, lag: float, zone: Span, bar: float, lens: Lens) -> Doubles:
    """For each frame, how much subtracting the loop helps, with the mix's loud partials turned down."""
    size = int(fft.next_fast_len(zone.length + lens.size, real=True))
    whole = round(lag)
    mix = fft.rfft(lens.mono(song, *zone), size)
    loop = fft.rfft(lens.mono(source, zone.start - whole, zone.end - whole), size)
    loop *= advance(whole - lag, len(loop), size)
    power = ndimage.uniform_filter1d(np.abs(mix) ** 2 + np.abs(loop) ** 2, 65).clip(0) + lens.noise**2
    mix_wave, loop_wave = (fft.irfft(each / np.sqrt(power), size)[: zone.length] for each in (mix, loop))
    return np.asarray(loop_wave * (mix_wave - bar * loop_wave), np.float64)
