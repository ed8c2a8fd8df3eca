import numpy as np
import pytest

from dsp.solos import paper
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.features import SoloFeatures

RATE = 1000
STEPS = 120


def sections(*errors, centroids=None, sensitivity=0.5):
    """The features hold nothing but the paper's five descriptors, so it can use no more."""
    count, random = STEPS * len(errors), np.random.default_rng(0)
    descriptors = {name: random.normal(0, 0.03, count) for name in paper.DESCRIPTORS}
    descriptors[paper.ERROR] += np.repeat(errors, STEPS)
    descriptors["centroid"] += np.repeat(centroids or errors, STEPS)
    features = SoloFeatures(descriptors, None, np.ones(count, bool))
    found = paper.analysed(features, round(count * STEP_SECONDS * RATE), RATE).sections(sensitivity)
    return [(round(each.start / RATE / STEP_SECONDS / STEPS, 1), each.kind) for each in found]


@pytest.mark.parametrize("shift", [-0.5, 0, 0.5])
def test_the_threshold_follows_the_song(shift):
    high, low = (paper.USUAL_THRESHOLD + shift + side * 0.3 for side in (1, -1))
    assert sections(high, low, high) == [(0, "ensemble"), (1, "solo"), (2, "ensemble")]


@pytest.mark.parametrize(("shift", "kind"), [(0.3, "ensemble"), (-0.3, "solo")])
def test_a_song_with_one_level_of_error_is_of_one_kind_however_its_sound_changes(shift, kind):
    assert sections(*[paper.USUAL_THRESHOLD + shift] * 3, centroids=[0, 1, 0]) == [(0, kind)]


def test_the_sensitivity_moves_the_threshold():
    error = paper.USUAL_THRESHOLD + paper.ERROR_PER_ODDS
    assert [sections(error, sensitivity=each) for each in (0.5, 1)] == [[(0, "ensemble")], [(0, "solo")]]
