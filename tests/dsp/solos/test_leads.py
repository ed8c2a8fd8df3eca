import numpy as np
import pytest

from dsp.core.resampling import resample
from dsp.kinds.models import Models
from dsp.solos import leads
from dsp.solos.analysis import Segment, SoloAnalysis
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.detector import Odds
from dsp.work import QUIET
from tests.dsp.kinds import songs

RATE = 100
SOLO, ENSEMBLE = 4, -4


@pytest.fixture
def told(monkeypatch):
    """For segments of (seconds, odds of a solo, guessed odds of a voice, the kinds' share of voice)."""

    def run(*rows, sensitivity=0.5, vocals="the model"):
        seconds, solo, guesses, shares = np.array(rows).T
        ends = np.cumsum(seconds * RATE).astype(int)
        segments = tuple(map(Segment, [0, *ends], ends, solo, 0 * ends))
        at = np.searchsorted(ends, np.arange(0, ends[-1], STEP_SECONDS * RATE), "right")

        def heard(song, rate, starts, models, work):
            run.heard = np.searchsorted(ends, np.add(starts, 0.75 * RATE), "right").astype(int)
            return shares[run.heard]

        monkeypatch.setattr(leads, "voice_shares", heard)
        odds, song = Odds(solo[at], guesses[at]), np.zeros((ends[-1], 1))
        analysis = leads.with_leads(SoloAnalysis(segments), odds, song, RATE, Models(vocals), QUIET)
        return [(each.start // RATE, each.lead) for each in analysis.sections(sensitivity)]

    return run


def test_a_solo_is_split_where_the_singer_hands_over(told):
    found = told((10, ENSEMBLE, 3, 0), (20, SOLO, 3, 0.6), (15, SOLO, -3, 0), (20, SOLO, 3, 0.6))
    assert found == [(0, None), (10, "voice"), (30, "instrument"), (45, "voice")]
    assert set(told.heard) == {1, 2, 3}


def test_the_kinds_overrule_the_guess_either_way(told):
    found = told((10, SOLO, 9, 0), (5, ENSEMBLE, 0, 0), (10, SOLO, -9, 0.9))
    assert found == [(0, "instrument"), (10, None), (15, "voice")]


def test_without_the_vocal_model_they_overrule_only_a_doubtful_guess(told):
    found = told((10, SOLO, -9, 0.9), (5, ENSEMBLE, 0, 0), (10, SOLO, -1, 0.9), vocals=None)
    assert found == [(0, "instrument"), (10, None), (15, "voice")]


def test_one_odd_note_does_not_split_a_sung_solo(told):
    assert told((10, SOLO, 3, 0.6), (1, SOLO, -3, 0), (10, SOLO, 3, 0.6)) == [(0, "voice")]


def test_the_longest_solos_are_heard_when_there_are_too_many(told):
    lengths = [3] * 12 + [5] * leads.FEWEST_EXCERPTS
    found = told(*(row for seconds in lengths for row in ((seconds, SOLO, 1, 0), (2, ENSEMBLE, 0, 0))))
    assert len(told.heard) == leads.FEWEST_EXCERPTS
    assert [lead for _, lead in found[::2]] == ["voice"] * 12 + ["instrument"] * leads.FEWEST_EXCERPTS


def test_a_solo_that_only_the_sensitivity_admits_has_the_guess(told):
    assert told((10, ENSEMBLE, -3, 0), (10, -1, 3, 0), sensitivity=0.8) == [(0, None), (10, "voice")]
    assert not len(told.heard)


@pytest.mark.parametrize(("rate", "gains"), [(songs.RATE, [1, 1]), (8000, [1e20] * 3)])
def test_each_excerpt_gets_its_own_share_of_voice(rate, gains):
    song = resample(sum(songs.sung_song()[1].values())[:, :1], songs.RATE, rate) * np.float32(gains)
    starts = [seconds * rate for seconds in (6, 0, 9, 2, 99)]
    sung, before, again, later, outside = leads.voice_shares(
        song, rate, starts, songs.stand_in_models(), QUIET
    )
    assert min(sung, again) > 3 * max(before, later)
    assert outside == 0
