import numpy as np

from dsp.kinds.bands import BANDS
from dsp.kinds.guide import VOCALS, Guide
from dsp.kinds.pooling import pool_masks, regain_voice
from dsp.values import KINDS
from dsp.work import QUIET

GRAINS = 600
SUB, LOW, MIDDLE, HIGH = slice(0, 6), slice(6, 22), slice(22, 38), slice(38, 54)


def notes(seed):
    return np.random.default_rng(seed).random(GRAINS // 10).repeat(10)[:, None] ** 3


def guide_to(*sounds):
    """Each sound is its bands, its level in each grain, and the kind that it is taken for."""
    magnitudes = np.zeros((2, GRAINS, BANDS), np.float32)
    masks = np.zeros((len(KINDS), *magnitudes.shape), np.float32)
    masks[KINDS.index("other")] = 1
    for bands, levels, kind in sounds:
        masks[..., bands] = 0
        magnitudes[..., bands], masks[KINDS.index(kind), ..., bands] = levels, 1
    return Guide(masks, magnitudes, *np.zeros((2, GRAINS), np.float32))


def share(guide, kind, bands):
    return np.average(guide.masks[kind][..., bands], weights=guide.magnitudes[..., bands] ** 2)


def test_the_voice_regains_a_double_that_follows_it_and_no_instrument():
    guide = guide_to((LOW, notes(1), "bass"), (MIDDLE, notes(2), "vocals"), (HIGH, notes(2), "other"))
    regain_voice(guide, QUIET)
    assert share(guide, VOCALS, HIGH) > 0.7
    assert share(guide, VOCALS, LOW) < 0.15
    np.testing.assert_allclose(guide.masks.sum(axis=0), 1, atol=1e-4)


def test_a_bass_that_plays_with_the_voice_is_not_regained():
    guide = guide_to((SUB, notes(2), "bass"), (MIDDLE, notes(2), "vocals"))
    regain_voice(guide, QUIET)
    assert share(guide, VOCALS, SUB) < 0.01


def test_a_mistake_in_one_place_is_lessened_by_the_rest_of_the_song():
    guide = guide_to((LOW, notes(1), "bass"), (MIDDLE, notes(2), "drums"), (HIGH, notes(3), "other"))
    drums, bass = KINDS.index("drums"), KINDS.index("bass")
    guide.masks[drums, :, :40, LOW], guide.masks[bass, :, :40, LOW] = 1, 0
    pool_masks(guide, QUIET)
    loudest = notes(1)[:40].argmax()
    assert guide.masks[bass, 0, loudest, LOW].min() > 0.2
    assert share(guide, drums, MIDDLE) > 0.95
    np.testing.assert_allclose(guide.masks.sum(axis=0), 1, atol=1e-4)
