"""Finding the samples that a song is played from, the most prominent first."""

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from dsp.core.stft import analyse, synthesise
from dsp.samples.sample import DRAFT_HITS, LONGEST_SECONDS, Hits, Sample, fit_hits, learn_sample
from dsp.samples.seeds import FEWEST_HITS, HEAD, RATE, REACH, likest_starts
from dsp.stems.arrays import TINY, Doubles, Floats, blurred, energy_of, power_of, sine_window
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

# More samples part more notes cleanly, and each costs about as much time as a stem does.
MOST_SAMPLES, MOST_FAILURES = 10, 4
# A sample must hold this share of the song's energy, and taking it out must remove this share of its own.
LEAST_SHARE, LEAST_REMOVED = 0.003, 0.7
SHORTEST_GAP = round(0.05 * RATE)
# The evidence (see `fit_hits`) that a hit needs at the usual level, and how much more for each neper off it.
LEAST_EVIDENCE, ODD_LEVEL_EVIDENCE = 0.25, 0.6
# With less than this in the usual hit, it is a held note that is like itself by chance.
USUAL_EVIDENCE = 1.0
# This much of a sample is enough to find its hits with.
DRAFT_SECONDS = 0.15
# 1 makes all bins equally loud. The song is whitened more than the sample, whose weak bins are noise.
SONG_WHITENING, SAMPLE_WHITENING = 0.85, 0.6


def take_out_samples(rest: Audio, mono: Audio, rate: int, work: Work) -> list[Sample]:
    """The samples of `rest`, which is left without them. `mono` is its downmix."""
    found = _discover(soxr.resample(mono, rate, RATE, quality="MQ"), work.part(0, 0.7))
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
        work.report(0.7 + 0.3 * (index + 1) / len(samples))
    return samples


def _discover(rest: Audio, work: Work) -> list[Sample]:
    total = left = energy_of(rest)
    samples: list[Sample] = []
    spent = np.zeros(len(rest) + 1, bool)
    failures = 0
    white = _whitened(rest, SONG_WHITENING)
    while len(samples) < MOST_SAMPLES and failures < MOST_FAILURES:
        starts = likest_starts(rest, white, spent)
        if starts is None:
            break
        first_hits = Hits(starts.astype(np.float64), np.ones(len(starts), np.float32))
        sample = _grown(rest, white, learn_sample(rest, RATE, first_hits, DRAFT_SECONDS), rounds=2)
        without = rest.copy()
        if sample:
            sample.add_to(without, -1)
        removed = left - energy_of(without)
        if sample and removed > max(LEAST_SHARE * total, LEAST_REMOVED * sample.energy):
            samples.append(sample)
            rest, left, white = without, left - removed, _whitened(without, SONG_WHITENING)
        else:
            failures += 1
            for start in starts:
                spent[max(0, start - REACH - REACH // 2) : max(0, start + REACH)] = True
        work.report(0.8 * (len(samples) + failures) / (MOST_SAMPLES + MOST_FAILURES))
    # Hits that later samples hid are in the open now.
    for index, sample in enumerate(samples):
        sample.add_to(rest)
        samples[index] = _grown(rest, _whitened(rest, SONG_WHITENING), sample, rounds=1) or sample
        samples[index].add_to(rest, -1)
        work.report(0.8 + 0.2 * (index + 1) / len(samples))
    return samples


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
        sample = learn_sample(audio, RATE, hits, DRAFT_SECONDS if remaining else LONGEST_SECONDS)
    return sample


def _matching_places(white: Audio, sample: Sample) -> Doubles:
    """Where the song is at least a little as like the sample as it is at the hits known so far."""
    size = 8192
    head = _whitened(sample.wave[: HEAD + HEAD // 2], SAMPLE_WHITENING)[:, 0]
    spectrum, step = fft.rfft(head, size).conj(), size - len(head)

    def correlation(block: Span) -> Floats:
        pieces = sliding_window_view(excerpt(white, block.start, block.end + size - 1)[:, 0], size)[::step]
        products: Floats = fft.irfft(fft.rfft(pieces) * spectrum)[:, :step].reshape(-1)
        return products

    match = np.concatenate(list(QUIET.each(correlation, blocks(-REACH, len(white), 32 * step))))
    known = match.take(np.rint(sample.hits.positions).astype(int) + REACH, mode="clip")
    # The peaks of short cells stand in for all frames, which makes the search for the highest quick.
    cell = 32
    cells = match[: len(match) // cell * cell].reshape(-1, cell)
    places = cells.argmax(axis=1) + cell * np.arange(len(cells))
    heights = match[places]
    peaks = heights == ndimage.maximum_filter1d(heights, 2 * (SHORTEST_GAP // cell) + 1)
    return np.array(places[peaks & (heights > max(0.4 * float(np.median(known)), TINY))] - REACH, np.float64)


def _whitened(audio: Audio, strength: float) -> Audio:
    size, hop = 512, 256
    window = sine_window(size)
    floor = 1e-3 * hop * energy_of(audio) / len(audio) + TINY

    def whiten(block: Span) -> Audio:
        spectra = analyse(audio, block.start - hop, -(-block.length // hop) + 1, window, hop)
        spectra *= (blurred(power_of(spectra)) + floor) ** (-strength / 2)
        return synthesise(spectra, window, hop)[hop : hop + block.length]

    pieces = blocks(0, len(audio), 512 * hop)
    return np.vstack(list(QUIET.each(whiten, pieces))) if len(pieces) > 1 else whiten(pieces[0])
