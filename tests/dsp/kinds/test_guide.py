from types import SimpleNamespace

import numpy as np
import pytest

from dsp.kinds import guide
from dsp.kinds.bands import BANDS, RATE
from dsp.kinds.bar_locked import bar_locked
from dsp.kinds.presence import has_voice
from dsp.work import QUIET


@pytest.fixture
def heard(monkeypatch):
    """The guide of some noise, where each network gives the voice one share of everything."""
    noise = np.random.default_rng(0).normal(size=(4 * RATE, 2)).astype(np.float32)

    def heard(ours, spleeters):
        def run(features):
            shares = np.float32([ours, 0, 0, 1 - ours])[None, :, None, None, None]
            return {"masks": np.tile(shares, (1, 1, 2, features.shape[2], BANDS))}

        def mask(spectra, network):
            return np.full((spectra.shape[1], BANDS), spleeters, np.float32)

        monkeypatch.setattr(guide, "shipped_network", lambda *_, **__: SimpleNamespace(run=run))
        monkeypatch.setattr(guide, "_spleeter_mask", mask)
        return guide.guide_of(bar_locked(noise, RATE, None, QUIET), object(), QUIET)

    return heard


def test_a_voice_that_spleeter_is_deaf_to_is_kept_if_our_network_is_sure(heard):
    found = heard(ours=0.9, spleeters=0)
    assert has_voice(found)
    assert found.masks[guide.VOCALS].min() > 0.6
    assert found.masks.sum(axis=0) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("ours", "spleeters"), [(0.5, 0), (0, 0.5)])
def test_one_network_in_doubt_makes_no_voice(heard, ours, spleeters):
    assert not has_voice(heard(ours, spleeters))
