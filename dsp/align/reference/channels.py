"""Bringing a reference to the song's channels, polarity and level: a mixing matrix, fitted by IRLS."""

from collections.abc import Sequence

import numpy as np

from dsp.align.features import Analyser
from dsp.align.lag import level_fit, spread
from dsp.core.arrays import AnyArray, Doubles, Floats, Spectra, thinned
from dsp.core.delay import delay_phasors
from dsp.core.power import moving_average, power
from dsp.core.robust import irls_weights
from dsp.core.stft import analyse_at
from dsp.values import Occurrence, Span, best_matching
from dsp.work import Audio, Work

# More places and grains steady the fit, and cost time.
MOST_PLACES = 8
MOST_GRAINS = 96
GAINS_DB = np.arange(-36, 18, 0.5, dtype=np.float32)
DAMPING = 1e-3  # Where the reference's channels are nearly alike, this holds the fit at the plain routing.
ROUNDS = 4  # More settle the fit under a louder lead, and cost time.
SURE_GAIN = 0.7  # A fit that finds less than this of the magnitudes' gain is not in phase.
CANCELLED = 0.1  # A routing that keeps less than this share of the level has channels in antiphase.


def plain_routing(song: Audio, reference: Audio) -> Floats:
    """Shape (the reference's channels, the song's): a first guess, at about the song's level."""
    inputs, outputs = reference.shape[1], song.shape[1]
    routing = np.eye(inputs, outputs) if min(inputs, outputs) > 1 else np.ones((inputs, outputs))
    if inputs > outputs > 1:
        routing[outputs:] = 0.5
    heard, own = (thinned(audio, 200_000).astype(np.float64) for audio in (song, reference))
    if _level(own @ routing) < CANCELLED * _level(own):
        # The channels cancel each other, so the loudest one stands for all.
        routing = np.outer(np.eye(inputs)[np.square(own).sum(axis=0).argmax()], np.ones(outputs))
    return np.asarray(routing * _level(heard) / _level(own @ routing), np.float32)


def routed(reference: Audio, routing: Floats, work: Work) -> Audio:
    shape = (len(reference), routing.shape[1])
    return work.fill(shape, lambda block: reference[slice(*block)] @ routing, 1 << 18)


def fitted_routing(
    song: Audio, reference: Audio, routing: Floats, places: Sequence[Occurrence], analyser: Analyser
) -> Floats:
    """`routing`, corrected on the `places` where the reference's first frame falls at `position`."""
    mix, own = aligned_grains(song, reference, places, analyser.window)
    guess = np.tensordot(routing @ analyser.downmix, own, 1)
    heard = np.tensordot(analyser.downmix, mix, 1)
    fits = level_fit(analyser.levels(np.abs(heard)), analyser.levels(np.abs(guess)), analyser, GAINS_DB)
    plain = routing * np.float32(10 ** (GAINS_DB[fits.argmax()] / 20))
    fitted = np.array([_fitted_gains(each, own, gains) for each, gains in zip(mix, plain.T, strict=True)]).T
    flat = own.reshape(len(own), -1)
    strong = np.linalg.norm(fitted.T @ flat) > SURE_GAIN * np.linalg.norm(plain.T @ flat)
    return np.asarray(fitted if strong else plain, np.float32)


def aligned_grains(
    song: Audio, reference: Audio, places: Sequence[Occurrence], window: Floats
) -> tuple[Spectra, Spectra]:
    """Shape (channels, grains, bins) for each, aligned with each other."""
    best = best_matching(places, MOST_PLACES)
    total = sum(each.end - each.start for each in best)
    mixes, owns = [], []
    for each in best:
        starts = spread(
            Span(each.start, each.end),
            max(1, round(MOST_GRAINS * (each.end - each.start) / total)),
            len(window),
        )
        whole = round(each.position)
        delay = delay_phasors(each.position - whole, len(window))
        mixes.append(analyse_at(song, starts, window))
        owns.append(analyse_at(reference, starts - whole, window) * delay)
    return np.concatenate(mixes, axis=1), np.concatenate(owns, axis=1)


def _fitted_gains(target: Spectra, inputs: Spectra, plain: Floats) -> Doubles:
    """The gains at which the `inputs` are in `target`. In double precision, since the levels may be any."""
    wanted: AnyArray = target.astype(np.complex128)
    given = inputs.astype(np.complex128)
    flat = given.reshape(len(given), -1)
    floor = 1e-4 * float(np.mean(power(wanted))) + 1e-60
    # The first weights assume nothing of the gains, which may have the wrong sign.
    gains, residual = plain.astype(np.float64), wanted
    for _ in range(ROUNDS):
        weights = irls_weights(residual, floor, lambda powers: moving_average(powers, 9))
        weighted = flat.conj() * weights.ravel()
        normal, products = (weighted @ flat.T).real, (weighted @ wanted.ravel()).real
        damping = DAMPING * np.trace(normal) / len(normal) + 1e-60
        gains = np.linalg.solve(normal + damping * np.eye(len(normal)), products + damping * gains)
        residual = wanted - np.tensordot(gains, given, 1)
    return gains


def _level(audio: Doubles) -> float:
    return float(np.sqrt(np.mean(np.square(audio)))) + 1e-30
