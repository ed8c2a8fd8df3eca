"""Evens out the guide over the whole song, of which the networks hear only a few seconds at a time.

Non-negative matrix factorisation (NMF) finds the song's recurring spectra, its components. What holds for a
component in most places is likely to hold where the networks were misled.
"""

import numpy as np

from dsp.core.arrays import TINY, Floats
from dsp.core.correlation import standardised
from dsp.core.nmf import factor_spectrogram
from dsp.kinds.bands import EDGES, HOP, RATE, SIZE
from dsp.kinds.guide import VOCALS, Guide, set_voice
from dsp.work import Work

# The components' say in the masks. More blurs the bass into the kick.
POOLED = 0.25
# Instruments correlate with the voice by chance: this much, plus one over the root of the song's seconds.
CHANCE = 0.03
# Nothing is regained under the first frequency, and all from the second. A bass often enters with the voice.
LOW_CUT_HZ = (70, 140)
# The voice gets this share of a component for each unit of correlation beyond. More also takes instruments.
REGAINED = 1.3


def pool_masks(guide: Guide, work: Work) -> None:
    """Moves each kind's mask towards that of the components that it holds most of."""
    magnitudes = np.hstack(list(guide.magnitudes))
    activations, spectra = factor_spectrogram(magnitudes.copy(), work)
    model = activations @ spectra
    weights = magnitudes**2 / model
    energies = [np.vecdot(activations.T, spectra @ (np.hstack(each) * weights).T) for each in guide.masks]
    shares = (energies / (np.sum(energies, axis=0) + TINY)) ** 2 + TINY
    for mask, share in zip(guide.masks, shares / shares.sum(axis=0), strict=True):
        mask += POOLED * (_mid_and_side((activations * share) @ spectra / model) - mask)


def regain_voice(guide: Guide, work: Work) -> None:
    """Gives the voice the backing's components as far as their level follows its own.

    Those are what the networks miss of it: doubles and distorted takes.
    """
    own = guide.masks[VOCALS]
    voice, backing = (np.hstack(guide.magnitudes * each) for each in (own, 1 - own))
    activations, spectra = factor_spectrogram(backing, work)
    # The voice's level in all, and in each component's own bands.
    levels = standardised(np.linalg.norm(voice, axis=1)[None]) + standardised(spectra @ voice.T)
    chance = CHANCE + (len(activations) * HOP / RATE) ** -0.5
    sung = np.clip(REGAINED * (np.vecdot(standardised(activations.T), levels / 2) - chance), 0, 1)
    regained = _mid_and_side((activations * sung) @ spectra / (activations @ spectra))
    regained *= np.interp(EDGES[:-1] * RATE / SIZE, LOW_CUT_HZ, (0, 1)).astype(np.float32)
    set_voice(guide.masks, own + (1 - own) * np.minimum(regained, 1))


def _mid_and_side(rows: Floats) -> Floats:
    return rows.reshape(len(rows), 2, -1).swapaxes(0, 1)
