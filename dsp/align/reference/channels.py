"""Bringing a reference to the song's channels, polarity and level."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from dsp.align.fitting import advance, level_fit, spread
from dsp.align.survey import Floats, Lens, grains_at
from dsp.core.stft import Spectra
from dsp.values import Occurrence, Span
from dsp.work import Audio, Work, blocks

MOST_PLACES = 8
MOST_GRAINS = 96
GAINS_DB = np.arange(-36, 18, 0.5, dtype=np.float32)
PLAIN_PULL = 1e-3  # Where the reference's channels are nearly alike, the plain routing decides.
ROUNDS = 4
SURE_GAIN = 0.7  # A fit that finds less than this of the magnitudes' gain is not in phase.


def plain_routing(song: Audio, reference: Audio) -> Floats:
    """Shape (the reference's channels, the song's): a first guess, at about the song's level."""
    ours, theirs = reference.shape[1], song.shape[1]
    routing = np.eye(ours, theirs) if min(ours, theirs) > 1 else np.ones((ours, theirs))
    if ours > theirs > 1:
        routing[theirs:] = 0.5
    level = _level(_sampled(reference) @ routing)
    if level < 0.1 * _level(_sampled(reference)):
        # The channels cancel each other, so the loudest one stands for all.
        routing = np.outer(np.eye(ours)[np.square(_sampled(reference)).sum(axis=0).argmax()], np.ones(theirs))
        level = _level(_sampled(reference) @ routing)
    return np.asarray(routing * _level(_sampled(song)) / level, np.float32)


def routed(reference: Audio, routing: Floats, work: Work) -> Audio:
    source = work.allocate((len(reference), routing.shape[1]))

    def route(block: Span) -> None:
        source[slice(*block)] = reference[slice(*block)] @ routing

    work.run(route, blocks(0, len(reference), 1 << 18))
    return source


def fitted_routing(
    song: Audio, reference: Audio, routing: Floats, places: Sequence[Occurrence], lens: Lens
) -> Floats:
    """`routing`, corrected on the `places` where the reference's first frame falls at `position`."""
    mix, own = _grains(song, reference, places, lens)
    guess = np.tensordot(routing @ lens.downmix, own, 1)
    heard = np.tensordot(lens.downmix, mix, 1)
    fits = level_fit(lens.levels(np.abs(heard)), lens.levels(np.abs(guess)), lens, GAINS_DB)
    plain = routing * np.float32(10 ** (GAINS_DB[fits.argmax()] / 20))
    fitted = np.stack(
        [_least_squares(each, own, column) for each, column in zip(mix, plain.T, strict=True)], axis=1
    )
    flat = own.reshape(len(own), -1)
    strong = np.linalg.norm(fitted.T @ flat) > SURE_GAIN * np.linalg.norm(plain.T @ flat)
    return np.asarray(fitted if strong else plain, np.float32)


def _grains(
    song: Audio, reference: Audio, places: Sequence[Occurrence], lens: Lens
) -> tuple[Spectra, Spectra]:
    """Shape (channels, grains, bins) for each, aligned and at the lens's unit level."""
    best = sorted(places, key=lambda each: -each.match * (each.end - each.start))[:MOST_PLACES]
    mixes, owns = [], []
    for each in best:
        starts = spread(Span(each.start, each.end), MOST_GRAINS // len(best), lens.size)
        whole = round(each.position)
        delay = advance(whole - each.position, lens.size // 2 + 1, lens.size)
        mixes.append(_by_channel(song, starts, lens))
        owns.append(_by_channel(reference, starts - whole, lens) * delay)
    return np.concatenate(mixes, axis=1), np.concatenate(owns, axis=1)


def _by_channel(audio: Audio, starts: np.typing.NDArray[np.intp], lens: Lens) -> Spectra:
    rows = np.eye(audio.shape[1], dtype=np.float32)
    return np.stack([grains_at(audio, starts, row, lens.window) for row in rows])


def _least_squares(target: Spectra, inputs: Spectra, plain: Floats) -> np.typing.NDArray[np.float64]:
    """Gains for the `inputs`, reweighted by what they leave: the bins that the lead leaves free decide."""
    wanted, given = target.astype(np.complex128), inputs.astype(np.complex128)
    left, flat, gains = wanted, given.reshape(len(given), -1), plain.astype(np.float64)
    floor = 1e-4 * float(np.mean(np.abs(wanted) ** 2)) + 1e-60
    for _ in range(ROUNDS):
        weighted = flat.conj() / (ndimage.uniform_filter1d(np.abs(left) ** 2, 9).clip(0) + floor).ravel()
        normal = (weighted @ flat.T).real
        pull = PLAIN_PULL * np.trace(normal) / len(normal) + 1e-60
        gains = np.linalg.solve(
            normal + pull * np.eye(len(normal)), (weighted @ wanted.ravel()).real + pull * gains
        )
        left = wanted - np.tensordot(gains, given, 1)
    return gains


def _sampled(audio: Audio) -> np.typing.NDArray[np.float64]:
    return audio[:: 1 + len(audio) // 200_000].astype(np.float64)


def _level(audio: np.typing.NDArray[np.float64]) -> float:
    return float(np.sqrt(np.mean(np.square(audio)))) + 1e-30
