"""Finding the samples that a song is played from, the most prominent first."""

from dataclasses import dataclass

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from dsp.loops.layers.arrays import (
    TINY,
    Doubles,
    Flags,
    Floats,
    Indices,
    blurred,
    energy_of,
    power_of,
    sine_window,
)
from dsp.loops.layers.sampled.sample import (
    LEAD_SECONDS,
    LONGEST_SECONDS,
    Hits,
    Sample,
    fit_hits,
    learn_sample,
)
from dsp.transforms.grains import analyse, hann, synthesise
from dsp.work import Audio, Work, excerpt

RATE = 11025
MOST_SAMPLES, MOST_FAILURES = 8, 3
FEWEST_HITS = 6
# A sample must hold this share of the song's energy, and taking it out must remove this share of its own.
LEAST_SHARE, LEAST_REMOVED = 0.003, 0.7
HEAD, REACH = 1024, 128
SEEDS, MOST_ONSETS = 20, 400
SHORTEST_GAP = round(0.05 * RATE)
# Evidence that a hit needs at the usual level, and how much more for each neper away from it.
LEAST_EVIDENCE, ODD_LEVEL_EVIDENCE = 0.25, 0.6
ROUNDS = 2
USUAL_EVIDENCE = 0.0
SEED_SHARE = 0.65
LEAST_LIKENESS, LEAST_WHITE_LIKENESS = 0.7, 0.25
RISE_WORTH = 0.08
DRAFT_HITS = 20
AGAIN = 1
FIRST_SECONDS = 0.15


def take_out_samples(rest: Audio, mono: Audio, rate: int, work: Work) -> list[Sample]:
    """The samples of `rest`, which is left without them. `mono` is its downmix."""
    low = soxr.resample(mono, rate, RATE, quality="MQ")
    found = _discover(low, work.part(0, 0.6))
    seconds = [min(LONGEST_SECONDS, 1.3 * each.ring / RATE) for each in found]
    samples = []
    for each, length in zip(found, seconds, strict=True):
        hits = Hits(each.hits.positions * rate / RATE, each.hits.gains)
        samples.append(learn_sample(rest, rate, hits, length, DRAFT_HITS))
        samples[-1].add_to(rest, -1)
    # Each sample is learned again with all the others out of its way.
    for index, (sample, length) in enumerate(zip(samples, seconds, strict=True)):
        sample.add_to(rest)
        hits, _ = fit_hits(rest, rate, sample.wave, sample.hits.positions)
        samples[index] = learn_sample(rest, rate, Hits(hits.positions, np.maximum(hits.gains, 0.1)), length)
        samples[index].add_to(rest, -1)
        work.report(0.6 + 0.4 * (index + 1) / len(samples))
    return samples


def _discover(rest: Audio, work: Work) -> list[Sample]:
    total = left = energy_of(rest)
    samples: list[Sample] = []
    spent = np.zeros(len(rest) + 1, bool)
    failures = 0
    while len(samples) < MOST_SAMPLES and failures < MOST_FAILURES:
        survey = _survey(rest)
        starts = _likest_starts(survey, spent)
        if starts is None:
            break
        first_hits = Hits(np.sort(starts).astype(np.float64), np.ones(len(starts), np.float32))
        sample = _grown(rest, survey.white, learn_sample(rest, RATE, first_hits, FIRST_SECONDS), ROUNDS)
        without = rest.copy()
        if sample:
            sample.add_to(without, -1)
        removed = left - energy_of(without)
        if sample and removed > max(LEAST_SHARE * total, LEAST_REMOVED * sample.energy):
            samples.append(sample)
            rest, left = without, left - removed
        else:
            failures += 1
            for start in starts:
                spent[max(0, start - REACH) : max(0, start + REACH)] = True
        work.report((len(samples) + failures) / (MOST_SAMPLES + MOST_FAILURES))
    for index, sample in enumerate(samples * AGAIN):
        sample.add_to(rest)
        samples[index] = _grown(rest, _whitened(rest, 0.85), sample, 1) or sample
        samples[index].add_to(rest, -1)
    return samples


@dataclass(frozen=True, eq=False)
class _Survey:
    """`white` is `audio` with all bins about equally loud. Samples may begin at `starts`, with these `rises`."""

    audio: Audio
    white: Audio
    starts: Indices
    rises: Floats


def _survey(audio: Audio) -> _Survey:
    size, hop = 256, 64
    magnitudes = np.abs(analyse(audio, -size // 2, len(audio) // hop + 3, hann(size), hop)[0])
    growth = np.maximum(magnitudes[2:] - magnitudes[:-2], 0)
    roots = np.sqrt(magnitudes)
    flux = np.maximum(roots[2:] - roots[:-2], 0).sum(axis=1)
    peaks = (flux == ndimage.maximum_filter1d(flux, 11)) & (flux > 1.2 * ndimage.uniform_filter1d(flux, 65))
    places = np.flatnonzero(peaks)
    rises = ndimage.maximum_filter1d(np.einsum("tf,tf->t", growth, growth), 5)[places]
    strongest = np.sort(np.argsort(-rises, kind="stable")[:MOST_ONSETS])
    starts = (places[strongest] + 2) * hop - round(LEAD_SECONDS * RATE)
    return _Survey(audio, _whitened(audio, 0.85), starts, rises[strongest])


def _whitened(audio: Audio, strength: float) -> Audio:
    size, hop = 512, 256
    window = sine_window(size)
    spectra = analyse(audio, -hop, len(audio) // hop + 2, window, hop)
    power = blurred(power_of(spectra))
    spectra *= (power + 1e-3 * power.mean() + TINY) ** (-strength / 2)
    return synthesise(spectra, window, hop)[hop : hop + len(audio)]


def _likest_starts(survey: _Survey, spent: Flags) -> Indices | None:
    """Of the groups of onsets that sound alike, the one that shares the most energy, aligned to a frame."""
    fresh = survey.rises * ~spent[np.clip(survey.starts + REACH // 2, 0, len(spent) - 1)]
    if len(fresh) < FEWEST_HITS or not fresh.any():
        return None
    seeds = np.unique(np.searchsorted(np.cumsum(fresh), (np.arange(SEEDS) + 0.5) / SEEDS * fresh.sum()))
    plain, white = (
        np.stack([excerpt(audio, start - REACH, start + HEAD + REACH)[:, 0] for start in survey.starts])
        for audio in (survey.audio, survey.white)
    )
    heads = sliding_window_view(plain, HEAD, axis=1)
    best, most = None, 0.0
    # Whitened, a sound is known under louder ones. Plain, a kick is not mistaken for the hat on top of it.
    for view, own_seeds, least in (
        (white, seeds[::2], LEAST_WHITE_LIKENESS),
        (plain, seeds[1::2], LEAST_LIKENESS),
    ):
        spectra, norms = fft.rfft(view), np.linalg.norm(view[:, REACH:-REACH], axis=1) + TINY
        for seed in own_seeds:
            head = fft.rfft(view[seed, REACH:-REACH], view.shape[1])
            products = fft.irfft(spectra * head.conj())[:, : 2 * REACH + 1]
            lags, likeness = products.argmax(axis=1), products.max(axis=1) / (norms * norms[seed])
            alike = np.flatnonzero(likeness > max(least, SEED_SHARE * np.sort(likeness)[-FEWEST_HITS]))
            if len(alike) < FEWEST_HITS:
                continue
            common = heads[alike, lags[alike]] @ heads[seed, REACH]
            usual = np.quantile(common, 0.6)
            alike = alike[common > 0.5 * usual]
            # Only what has just begun counts, since a held note is like itself anywhere.
            shared = float(np.minimum(usual, RISE_WORTH * survey.rises[alike]).sum())
            if len(alike) >= FEWEST_HITS and shared > most:
                best, most = survey.starts[alike] + lags[alike] - REACH, shared
    return best


def _grown(audio: Audio, white: Audio, sample: Sample, rounds: int) -> Sample | None:
    """From some of a sample's hits to all of them."""
    for remaining in reversed(range(rounds)):
        places = _matching_places(white, sample)
        if len(places) < FEWEST_HITS:
            return None
        hits, evidence = fit_hits(audio, RATE, sample.wave, places)
        usual = np.median(hits.gains[evidence >= min(0.5 * evidence.max(), evidence.max())])
        kept = evidence > LEAST_EVIDENCE + ODD_LEVEL_EVIDENCE * np.abs(np.log(hits.gains / usual))
        if kept.sum() < FEWEST_HITS or (not remaining and np.median(evidence[kept]) < USUAL_EVIDENCE):
            return None
        hits = Hits(hits.positions[kept], hits.gains[kept] / usual)
        sample = learn_sample(audio, RATE, hits, FIRST_SECONDS if remaining else LONGEST_SECONDS)
    return sample


def _matching_places(white: Audio, sample: Sample) -> Doubles:
    head = _whitened(sample.wave[: HEAD + HEAD // 2], 0.6)[:, 0]
    size = 8192
    step = size - len(head)
    padded = excerpt(white, -REACH, len(white) + size)[:, 0]
    spectra = fft.rfft(sliding_window_view(padded, size)[::step]) * fft.rfft(head, size).conj()
    match = fft.irfft(spectra)[:, :step].reshape(-1)
    known = match[np.clip(np.rint(sample.hits.positions).astype(int) + REACH, 0, len(match) - 1)]
    peaks = match == ndimage.maximum_filter1d(match, 2 * SHORTEST_GAP + 1)
    places = np.flatnonzero(peaks & (match > max(0.4 * float(np.median(known)), TINY)))
    return (places - REACH).astype(np.float64)
