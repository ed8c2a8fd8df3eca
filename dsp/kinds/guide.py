"""A first guess at each kind's share of each band, by sound alone: our timbre network and Spleeter."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import TINY, Floats, Spectra
from dsp.core.network import Network, shipped_network
from dsp.core.power import power
from dsp.kinds.bands import BANDS, EDGES, pooled, pooled_product, spread
from dsp.kinds.bar_locked import BarLocked
from dsp.kinds.timbre_features import timbre_features
from dsp.values import KINDS, Span
from dsp.work import Work, blocks

VOCALS = KINDS.index("vocals")
RHYTHM_SECTION = [KINDS.index("drums"), KINDS.index("bass")]
# Both networks hear this many grains past each end of a block, so that no seam shows. Spleeter takes grains
# in multiples of 64.
BLOCK_GRAINS, MARGIN, MULTIPLE = 448, 32, 64
# Our masks are raised to this power. Under 1 softens them, as the network is too sure of sounds that are new.
CONFIDENCE = 0.7
# Spleeter hears this many bins, up to 11 kHz, which fill this many bands.
SPLEETER_BINS = 1024
SPLEETER_BANDS = int(np.searchsorted(EDGES, SPLEETER_BINS, side="right")) - 1
# Above them, its verdict on these top bands (from 7 kHz) goes on, which keeps the voice's air.
AIR_BANDS = slice(int(np.searchsorted(EDGES, 650)), SPLEETER_BANDS)
# It depends on the level, and does best on a song whose RMS is this: that of a moderate master.
SPLEETER_RMS = 0.14
# It hears the song with this share of the drums and bass taken out. More also takes out some of the voice.
RHYTHM_DUCKING = 0.7
# Its say on the voice. It learned from real singers, and our network from retuned speech.
SPLEETER_WEIGHT = 0.75
# A voice that only Spleeter hears is this sure. It often takes a guitar or a lead synth for one.
SPLEETER_ALONE = 0.15
# And one that only our network hears, if it has no doubt. More also takes lead synths.
OURS_ALONE = 0.25
# Spleeter is deaf to some voices. In such a song, the voice gets this much of what only our network hears.
OURS_WHERE_DEAF = 0.6
# Our network must give the voice well over this share of a song's power, for Spleeter to count as deaf.
FAINT_VOICE = 0.03
# The range in which a voice is told from a backing: 130 Hz to 4 kHz.
VOICE_BANDS = slice(12, 170)


@dataclass(frozen=True, eq=False)
class Guide:
    """`masks` has the shape (kinds, mid and side, grains, bands) and adds up to 1 over the kinds.

    `magnitudes` are the song's, in the shape of one kind's mask. `power` is each grain's in the voice's
    range, and `sure_voice` what of it is surely a voice.
    """

    masks: Floats
    magnitudes: Floats
    power: Floats
    sure_voice: Floats


def guide_of(song: BarLocked, spleeter: Network | None, work: Work) -> Guide:
    masks = work.allocate((len(KINDS), 2, song.grains, BANDS))
    magnitudes = work.allocate(masks.shape[1:])
    missed = work.allocate(masks.shape[2:])
    total, sure, by_ours, by_both = np.zeros((4, song.grains), np.float32)

    def listen(block: Span) -> None:
        rows, inner = slice(*block), slice(MARGIN, MARGIN + block.length)
        heard = -(-(block.length + 2 * MARGIN) // MULTIPLE) * MULTIPLE
        spectra = song.spectra(Span(block.start - MARGIN - 1, block.start - MARGIN + heard + 1))
        features = timbre_features(spectra)[None]
        heard_shares = shipped_network("kinds-timbre", arena=False).run(features=features)["masks"][0]
        shares = heard_shares[:, :, inner]
        spectra = spectra[:, 1:-1]
        ours = voice = shares[VOCALS, 0].copy()
        shares = shares**CONFIDENCE
        shares /= shares.sum(axis=0)
        if spleeter:
            kept = 1 - RHYTHM_DUCKING * heard_shares[RHYTHM_SECTION].sum(axis=0)
            voice = (_spleeter_mask(spectra * spread(kept), spleeter) * kept[0])[inner]
            set_voice(shares, SPLEETER_WEIGHT * voice + (1 - SPLEETER_WEIGHT) * shares[VOCALS])
        powers = pooled_product(spectra[:, inner], spectra[:, inner])
        mid = powers[0, :, VOICE_BANDS]
        missed[rows] = np.maximum(ours - voice, 0)
        agreed = voice * (ours + SPLEETER_ALONE * (voice - ours)) + OURS_ALONE * missed[rows] ** 3
        masks[:, :, rows], magnitudes[:, rows] = shares, np.sqrt(powers)
        total[rows] = mid.sum(axis=1)
        for sums, share in ((sure, agreed), (by_ours, ours * ours), (by_both, ours * voice)):
            sums[rows] = np.vecdot(mid, share[:, VOICE_BANDS])

    work.run(listen, blocks(0, song.grains, BLOCK_GRAINS))
    deafness = max(0, by_ours.sum() - by_both.sum()) / (by_ours.sum() + FAINT_VOICE * total.sum() + TINY)
    for start, end in blocks(0, song.grains, BLOCK_GRAINS) if deafness else ():
        some = masks[:, :, start:end]
        set_voice(some, np.minimum(some[VOCALS] + OURS_WHERE_DEAF * deafness * missed[start:end], 1))
    return Guide(masks, magnitudes, total, sure)


def set_voice(masks: Floats, voice: Floats | float) -> None:
    """Gives the voice this share. The other kinds keep their proportions."""
    masks[VOCALS] = 0
    masks += np.float32(1e-6)
    masks *= (1 - voice) / masks.sum(axis=0)
    masks[VOCALS] = voice


def _spleeter_mask(spectra: Spectra, network: Network) -> Floats:
    """Shape (grains, bands)."""
    mid, side = spectra[..., :SPLEETER_BINS]
    magnitudes = np.abs([mid + side, mid - side]) * np.float32(SPLEETER_RMS * 0.5**0.5)
    shares = network.run(magnitudes=magnitudes[None])
    voice, backing, powers = power(shares["voice"][0]), power(shares["backing"][0]), power(magnitudes) + TINY
    voice *= powers / (voice + backing + TINY)
    voice, powers = (pooled(each.sum(axis=0), SPLEETER_BANDS) for each in (voice, powers))
    air = voice[:, AIR_BANDS].sum(axis=1, keepdims=True) / powers[:, AIR_BANDS].sum(axis=1, keepdims=True)
    return np.hstack([voice / powers, air.repeat(BANDS - SPLEETER_BANDS, axis=1)])
