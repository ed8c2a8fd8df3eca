"""The STFT, the MDCT and the PQMF behind one interface. Any block of a song can be transformed on its own:

start, count = transform.covering(block)
coefficients = transform.analyse(song, start, count)
audio = transform.invert(coefficients, block)
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dsp.core.arrays import AnyArray, Doubles, Floats
from dsp.core.stft import analyse, hann, sine_window, synthesis_window, synthesise
from dsp.errors import InputError
from dsp.transforms.choices import TRANSFORMS, TransformName
from dsp.transforms.prototype import prototype
from dsp.values import Span
from dsp.work import Audio, blocks, excerpt

Coefficients = AnyArray
"""Shape (channels, grains, bins): complex64 for the STFT, float32 for the others."""

SMALLEST_SIZE = 16
# Smaller blocks stay in the processor's cache, but more of their work goes on the grains that they share.
BLOCK_FRAMES = 1 << 16
BLOCK_LENGTHS = 8


class Transform(ABC):
    """Grains of `length` frames, `hop` apart."""

    def __init__(self, length: int, hop: int) -> None:
        self.length, self.hop = length, hop

    @abstractmethod
    def analyse(self, audio: Audio, start: int, count: int) -> Coefficients:
        """`count` grains, where grain k begins at frame `start + k * hop`. Outside the audio is silence."""

    @abstractmethod
    def synthesise(self, coefficients: Coefficients) -> Audio:
        """Overlap-add, from the first grain's first frame. The outer `length - hop` frames are incomplete."""

    def covering(self, block: Span) -> tuple[int, int]:
        """The start and count of the grains that touch `block`. All blocks share one grid of grains."""
        first = (block.start - self.length) // self.hop + 1
        return first * self.hop, -(-block.end // self.hop) - first

    def invert(self, coefficients: Coefficients, block: Span) -> Audio:
        """The audio of `block`, from the grains that cover it."""
        start, _ = self.covering(block)
        return self.synthesise(coefficients)[block.start - start : block.end - start]

    def blocks(self, start: int, end: int) -> list[Span]:
        """Blocks of a size that suits this transform."""
        return blocks(start, end, max(BLOCK_FRAMES, BLOCK_LENGTHS * self.length))


class Stft(Transform):
    """`fade` shapes each grain again before it is added back. By default it is the window."""

    def __init__(self, window: Floats, hop: int, fade: Floats | None = None) -> None:
        super().__init__(len(window), hop)
        self._window = window
        self._fade = synthesis_window(window, window if fade is None else fade, hop)

    def analyse(self, audio: Audio, start: int, count: int) -> Coefficients:
        return analyse(audio, start, count, self._window, self.hop)

    def synthesise(self, coefficients: Coefficients) -> Audio:
        return synthesise(coefficients, self._fade, self.hop)


class CosineBank(Transform):
    """Band k of N is the window times sqrt(2 / N) cos(pi / N (k + 1/2) (n + 1/2 + N/2)).

    The cosines mirror themselves, so a windowed grain folds down to N values and one DCT-IV does the rest.
    """

    def __init__(self, window: Floats | Doubles, bands: int) -> None:
        super().__init__(len(window), bands)
        rows = window.reshape(-1, bands)
        signs = np.resize([1, 1, -1, -1], len(rows))
        self._rows = (rows * signs[:, None]).astype(np.float32)

    def analyse(self, audio: Audio, start: int, count: int) -> Coefficients:
        bands, half, overlap = self.hop, self.hop // 2, len(self._rows)
        channels = np.ascontiguousarray(excerpt(audio, start, start + (count + overlap - 1) * bands).T)
        hops = sliding_window_view(channels.reshape(len(channels), -1, bands), overlap, axis=1)
        early, late = (np.einsum("cgnr,rn->cgn", hops[..., side::2], self._rows[side::2]) for side in (0, 1))
        folded = np.empty_like(early)
        np.subtract(-late[..., half:], late[..., half - 1 :: -1], out=folded[..., :half])
        np.subtract(early[..., :half], early[..., : half - 1 : -1], out=folded[..., half:])
        coefficients: Coefficients = fft.dct(folded, 4, norm="ortho", overwrite_x=True)
        return coefficients

    def synthesise(self, coefficients: Coefficients) -> Audio:
        half, overlap = self.hop // 2, len(self._rows)
        channels, count, bands = coefficients.shape
        folded = fft.dct(coefficients, 4, norm="ortho")
        low, high = -folded[..., :half], folded[..., half:]
        early, late = sides = np.zeros((2, channels, count + 2 * (overlap - 1), bands), np.float32)
        inner = slice(overlap - 1, overlap - 1 + count)
        early[:, inner, :half], early[:, inner, half:] = high, -high[..., ::-1]
        late[:, inner, :half], late[:, inner, half:] = low[..., ::-1], low
        sounding = sliding_window_view(sides, overlap, axis=2)[..., ::-1]
        total: Audio = np.einsum("cgnr,rn->cgn", sounding[0, ..., ::2], self._rows[::2])
        total += np.einsum("cgnr,rn->cgn", sounding[1, ..., 1::2], self._rows[1::2])
        return total.reshape(channels, -1).T


@lru_cache(maxsize=32)
def make_transform(name: TransformName, size: int) -> Transform:
    """`size` is a multiple of 4, and gives each transform `size / 2` bands.

    It is the length of the STFT's Hann window (hop: a quarter) and of the MDCT's sine window (hop: half).
    The PQMF has the MDCT's hop and a window four times as long, so 2048 gives the paper's 8192 taps.
    """
    if name not in TRANSFORMS:
        raise InputError(f"The transform must be one of {', '.join(TRANSFORMS)}, not {name!r}.")
    if size < SMALLEST_SIZE or size % 4:
        raise InputError(f"A window must be a multiple of 4 and at least {SMALLEST_SIZE}, not {size}.")
    if name == "stft":
        return Stft(hann(size), size // 4)
    window = sine_window(size) if name == "mdct" else prototype(size // 2)
    return CosineBank(window, size // 2)
