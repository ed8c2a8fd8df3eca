"""Finding a song's sampled kick drums, given a guide: the kick as a mask has roughly separated it.

The guide shows where the kick plays, and what it leaves shows where other sounds cover a hit. A kick rings on
over its next hit, so the hits are fitted and averaged with one another's tails subtracted.
"""

import numpy as np

from dsp.core.arrays import Floats, Indices
from dsp.core.power import energy_of
from dsp.core.stft import grains_at
from dsp.samples.averaging import relearn_sample, waveform_of
from dsp.samples.fitting import refit_hits
from dsp.samples.kick_seeds import FEWEST_HITS, HEAD_SECONDS, seed_kicks
from dsp.samples.matching import matching_places, whitened_lows
from dsp.samples.sample import Hits, Sample, grain_size, hit_spectra
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

# Longer keeps more of a booming kick, and takes in more of the notes that follow it.
KICK_SECONDS = 0.6
# A song may change its kick or layer two, and a DJ's mix has new ones every few minutes.
MOST_KICKS, STRETCH_SECONDS = 2, 300
ROUNDS = 3  # More part a kick better from its own tails, and cost time.
# Under 1, the bands in which the guide is mostly noise count less.
WHITENING = 0.8
# A place is fitted if it matches this share as well as the seeds, and correlates this well with their head.
LEAST_MATCH, LEAST_CORRELATION = 0.25, 0.3
# A hit is taken for chance if its level is under so many standard errors, or this share of the louder hits'.
LEAST_SCORE, FAINTEST = 4.0, 0.2
# A kick must explain this share of the guide's energy.
LEAST_SHARE = 0.03


def kick_track(song: Audio, guide: Audio, rate: int, work: Work = QUIET) -> Audio:
    """The kicks as a waveform to subtract. A low `rate` will do, and is much quicker."""
    track, margin = work.allocate(song.shape), round(KICK_SECONDS * rate)

    def find(stretch: Span) -> None:
        rest, guide_left = (
            excerpt(each, stretch.start - margin, stretch.end + margin) for each in (song, guide)
        )
        least = LEAST_SHARE * energy_of(guide_left)
        for _ in range(MOST_KICKS):
            kick = _likeliest_kick(rest, guide_left.mean(axis=1, keepdims=True), rate)
            if kick is None:
                break
            played = np.zeros_like(rest)
            kick.add_to(played)
            if energy_of(guide_left) - energy_of(guide_left - played) <= least:
                break
            rest, guide_left = rest - played, guide_left - played
            track[stretch.start : stretch.end] += played[margin:-margin]

    count = len(song) // (STRETCH_SECONDS * rate) + 1
    work.run(find, blocks(0, len(song), len(song) // count + 1))
    return track


def _likeliest_kick(song: Audio, guide: Audio, rate: int) -> Sample | None:
    """`guide` is mono."""
    white = whitened_lows(guide[:, 0], rate, WHITENING)
    seeds = seed_kicks(guide[:, 0], white, rate)
    if seeds is None:
        return None
    count = round(2 * KICK_SECONDS * rate / grain_size(rate)) + 1
    draft = waveform_of(hit_spectra(guide, rate, seeds.astype(np.float64), count).mean(axis=0), rate)
    kick = Sample.ringing(np.tile(draft, song.shape[1]), Hits.at(_candidates(white, rate, seeds)))
    for done in range(ROUNDS + 1):
        if len(kick.hits) < FEWEST_HITS:
            return None
        if done:
            kick = relearn_sample(song, guide, rate, kick)
        hits = refit_hits(kick.subtracted_from(song), rate, kick, LEAST_SCORE, FAINTEST)
        kick = Sample.ringing(kick.wave, hits)
    return kick if len(kick.hits) >= FEWEST_HITS else None


def _candidates(white: Floats, rate: int, seeds: Indices) -> Indices:
    head = grains_at(white, seeds, round(HEAD_SECONDS * rate)).mean(axis=0)
    places = matching_places(white, head, rate, seeds, LEAST_MATCH)
    heads = grains_at(white, places, len(head))
    alike = heads @ head > LEAST_CORRELATION * np.linalg.norm(head) * np.linalg.norm(heads, axis=1)
    candidates: Indices = places[alike]
    return candidates
