"""Finding the samples that a song is played from, with nothing else to go on.

The search is greedy, like matching pursuit: the most prominent sample is subtracted before the next is
sought. It runs on a downmix at `seeds.RATE`, and the samples are then learned again from the song.
"""

import numpy as np

from dsp.core.arrays import Floats
from dsp.core.power import energy_of
from dsp.core.resampling import resample
from dsp.samples.averaging import DRAFT_HITS, learn_sample
from dsp.samples.fitting import fit_hits, usual_gain
from dsp.samples.matching import matching_places, whitened_by_grain
from dsp.samples.sample import Hits, Sample
from dsp.samples.seeds import FEWEST_HITS, HEAD, RATE, REACH, seed_hits
from dsp.work import Audio, Work

# More samples part more notes cleanly, and each costs about as much time as a stem does.
MOST_SAMPLES, MOST_FAILURES = 10, 4
# A sample must hold this share of the song's energy, and taking it out must remove this share of its own.
LEAST_SHARE, LEAST_REMOVED = 0.003, 0.7
# A place is fitted if it matches this share as well as the known hits. Lower finds fainter hits, more slowly.
LEAST_MATCH = 0.4
# The evidence (see `fit_hits`) that a hit needs at the usual level, and how much more for each neper off it.
LEAST_EVIDENCE, ODD_LEVEL_EVIDENCE = 0.25, 0.6
# With less than this in the usual hit, it is a held note that is like itself by chance.
USUAL_EVIDENCE = 1.0
# The first is enough of a sample to find its hits with. Longer than the second, it takes in the next notes.
DRAFT_SECONDS, LONGEST_SECONDS = 0.15, 0.7
# The song is whitened more than the sample, whose weak bins are noise.
SONG_WHITENING, SAMPLE_WHITENING = 0.85, 0.6
DECAY_MARGIN = 1.3  # Times a draft's decay. More keeps a longer tail, and more of what follows it.


def take_out_samples(rest: Audio, mono: Audio, rate: int, work: Work) -> list[Sample]:
    """The samples of `rest`, which is left without them. `mono` is its downmix."""
    found = _discover(resample(mono, rate, RATE, "MQ"), work.part(0, 0.7))
    seconds = [min(LONGEST_SECONDS, DECAY_MARGIN * each.decay_frames / RATE) for each in found]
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
    tried = np.zeros(len(rest) + 1, bool)
    failures = 0
    white = whitened_by_grain(rest, SONG_WHITENING)
    while len(samples) < MOST_SAMPLES and failures < MOST_FAILURES:
        starts = seed_hits(rest, white, tried)
        if starts is None:
            break
        sample = _grown(rest, white, learn_sample(rest, RATE, Hits.at(starts), DRAFT_SECONDS), rounds=2)
        without = sample.subtracted_from(rest) if sample else rest
        removed = left - energy_of(without)
        if sample and removed > max(LEAST_SHARE * total, LEAST_REMOVED * sample.energy):
            samples.append(sample)
            rest, left, white = without, left - removed, whitened_by_grain(without, SONG_WHITENING)
        else:
            failures += 1
            for start in starts:
                tried[max(0, start - REACH - REACH // 2) : max(0, start + REACH)] = True
        work.report(0.8 * (len(samples) + failures) / (MOST_SAMPLES + MOST_FAILURES))
    # Hits that later samples hid are in the open now.
    for index, sample in enumerate(samples):
        sample.add_to(rest)
        samples[index] = _grown(rest, whitened_by_grain(rest, SONG_WHITENING), sample, rounds=1) or sample
        samples[index].add_to(rest, -1)
        work.report(0.8 + 0.2 * (index + 1) / len(samples))
    return samples


def _grown(audio: Audio, white: Floats, sample: Sample, rounds: int) -> Sample | None:
    """From some of a sample's hits to all of them, or None if it turns out to be no sample."""
    for remaining in reversed(range(rounds)):
        head = whitened_by_grain(sample.wave[: HEAD + HEAD // 2], SAMPLE_WHITENING)
        places = matching_places(white, head, RATE, sample.hits.positions, LEAST_MATCH)
        if len(places) < FEWEST_HITS:
            return None
        hits, evidence = fit_hits(audio, RATE, sample.wave, places.astype(np.float64))
        gains = hits.gains / usual_gain(hits.gains, evidence)
        kept = evidence > LEAST_EVIDENCE + ODD_LEVEL_EVIDENCE * np.abs(np.log(gains))
        if kept.sum() < FEWEST_HITS or (not remaining and np.median(evidence[kept]) < USUAL_EVIDENCE):
            return None
        hits = Hits(hits.positions, gains).where(kept)
        sample = learn_sample(audio, RATE, hits, DRAFT_SECONDS if remaining else LONGEST_SECONDS)
    return sample
