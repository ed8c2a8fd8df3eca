"""The frame at which a part of a loop starts or stops."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from dsp.loops.locating.fitting import IN_PHASE, Fit, advance
from dsp.loops.locating.survey import Lens
from dsp.values import Span
from dsp.work import Audio

QUIETEST = 0.3  # The loop counts as playing down to this gain: a missed stretch costs more than a false one.


def change(
    song: Audio, source: Audio, before: Fit | None, after: Fit | None, zone: Span, lens: Lens
) -> int | None:
    """The frame in `zone` where `before` gives way to `after`, or None if only magnitudes match."""
    sides = [(sign, side) for sign, side in ((1, before), (-1, after)) if side is not None]
    if zone.length <= 0 or any(side.coherence <= IN_PHASE for _, side in sides):
        return None
    bar = QUIETEST if len(sides) == 1 else 0.5
    benefit = sum(sign * _benefit(song, source, side.lag, zone, bar, lens) for sign, side in sides)
    return zone.start + int(np.concatenate([[0], np.cumsum(benefit)]).argmax())


def _benefit(
    song: Audio, source: Audio, lag: float, zone: Span, bar: float, lens: Lens
) -> NDArray[np.float64]:
    """For each frame, how much subtracting the loop helps, with the mix's loud partials turned down."""
    size = int(fft.next_fast_len(zone.length + lens.size, real=True))
    whole = round(lag)
    mix = fft.rfft(lens.mono(song, *zone), size)
    loop = fft.rfft(lens.mono(source, zone.start - whole, zone.end - whole), size)
    loop *= advance(whole - lag, len(loop), size)
    power = ndimage.uniform_filter1d(np.abs(mix) ** 2 + np.abs(loop) ** 2, 65).clip(0) + lens.noise**2
    mix_wave, loop_wave = (fft.irfft(each / np.sqrt(power), size)[: zone.length] for each in (mix, loop))
    return np.asarray(loop_wave * (mix_wave - bar * loop_wave), np.float64)
