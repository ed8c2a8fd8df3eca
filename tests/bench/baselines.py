"""What our separations are compared with: Spleeter alone, and the mask that knows the answer."""

import numpy as np

from dsp.core.power import power
from dsp.core.stft import analyse, hann, synthesis_window, synthesise
from dsp.kinds.guide import SPLEETER_BINS
from dsp.work import blocks, excerpt

SIZE, HOP = 4096, 1024
SPLEETER_GRAINS = 512


def ideal_masked(parts):
    """Each part as a Wiener mask takes it from their sum, given every part's true power."""
    spectra = [_spectra(part) for part in parts]
    mix_per_power = sum(spectra) / (sum(map(power, spectra)) + 1e-20)
    return [_audio(mix_per_power * power(each), len(parts[0])) for each in spectra]


def spleeter_vocals(mix, network):
    """Its published two-stem mask, on blocks of 12 s that do not overlap. Nothing passes above 11 kHz."""
    spectra = _spectra(mix)
    mask = np.zeros(spectra.shape, np.float32)
    for block in blocks(0, spectra.shape[1], SPLEETER_GRAINS):
        cells = np.s_[:, block.start : block.end, :SPLEETER_BINS]
        magnitudes = np.pad(np.abs(spectra[cells]), ((0, 0), (0, SPLEETER_GRAINS - block.length), (0, 0)))
        shares = network.run(magnitudes=magnitudes[None])
        voice, backing = ((shares[name][0] * magnitudes) ** 2 + 5e-11 for name in ("voice", "backing"))
        mask[cells] = (voice / (voice + backing))[:, : block.length]
    return _audio(spectra * mask, len(mix))


def _spectra(audio):
    return analyse(audio, HOP - SIZE, (len(audio) + SIZE) // HOP, hann(SIZE), HOP)


def _audio(spectra, frames):
    audio = synthesise(spectra, synthesis_window(hann(SIZE), hann(SIZE), HOP), HOP)
    return excerpt(audio, SIZE - HOP, SIZE - HOP + frames)
