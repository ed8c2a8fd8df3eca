import pickle
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from dsp.core.resampling import resample
from dsp.errors import InputError
from dsp.kinds.models import Models
from dsp.solos import leads
from dsp.solos.finding import find_solos
from dsp.solos.soloists import METHODS, SOLOISTS
from dsp.values import Grid
from tests.dsp.band import band_song, melody

RATE = 16000
GRID = Grid(120)
START, END = 10 * RATE, 20 * RATE


@cache
def band():
    return band_song(rate=RATE, bars=15).mix


@cache
def lead(style="voice"):
    played = melody(rate=RATE, seconds=(END - START) / RATE, style=style)
    return played * 2 * band().std() / played.std()


def song(style="voice"):
    mix = band().copy()
    mix[START:END] += lead(style)
    mix.flags.writeable = False
    return mix


def kinds(found):
    return [each.kind for each in found.sections]


def assert_the_solo(found, rate=RATE, seconds=1):
    assert kinds(found) == ["ensemble", "solo", "ensemble"]
    solo = found.sections[1]
    assert (solo.start / rate, solo.end / rate) == pytest.approx((10, 20), abs=seconds)


@pytest.mark.parametrize("style", ["voice", "speech", "instrument"])
def test_a_soloist_in_front_of_a_band(style):
    found = find_solos(song(style), RATE)
    assert_the_solo(found)
    assert all(each.confidence > 0.7 for each in found.sections)


@pytest.mark.parametrize("soloist", list(SOLOISTS)[1:])
def test_every_preset_finds_a_clear_solo(soloist):
    assert_the_solo(find_solos(song("instrument"), RATE, soloist=soloist, grid=GRID))


def test_a_song_with_no_solo_has_none():
    assert kinds(find_solos(band(), RATE)) == ["ensemble"]


@pytest.mark.parametrize("backing", [0, 1])
def test_a_song_that_is_all_solo_has_one(backing):
    assert kinds(find_solos(lead() + backing * band()[START:END], RATE)) == ["solo"]


def test_silence_is_neither():
    gap = np.random.default_rng(0).normal(0, 2e-5, (3 * RATE, 2)).astype(np.float32)
    found = find_solos(np.vstack([gap, band()[-16 * RATE :], gap, lead(), gap]), RATE)
    assert kinds(found) == ["silence", "ensemble", "silence", "solo", "silence"]
    assert found.sections[2].start / RATE == pytest.approx(19, abs=0.3)
    assert kinds(find_solos(gap, RATE, sensitivity=1)) == kinds(find_solos(0 * gap, RATE)) == ["silence"]
    assert kinds(find_solos(0 * gap, RATE, method="paper")) == ["silence"]


def test_boundaries_snap_only_to_a_near_line_of_a_trusted_grid():
    def start(grid):
        return find_solos(song(), RATE, grid=grid).sections[1].start

    free = start(Grid(120, 777, trusted=False))
    assert start(None) == pytest.approx(START, abs=0.02 * RATE)
    assert start(Grid(120, 777)) == START + 777 != free
    assert start(Grid(120, free + RATE)) == free


@pytest.mark.parametrize(("rate", "gains"), [(8000, [1]), (192000, [1]), (RATE, [1e20] * 6), (RATE, [1, -1])])
def test_any_rate_channels_and_level(rate, gains):
    assert_the_solo(find_solos(resample(song()[:, :1], RATE, rate) * np.float32(gains), rate), rate)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("frames", [1, 100, 2973, 2 * RATE])
def test_sections_cover_even_the_shortest_song(frames, method):
    sections = find_solos(song()[START + 4000 :][:frames], RATE, method=method).sections
    assert (sections[0].start, sections[-1].end) == (0, frames)
    assert all(one.end == other.start for one, other in pairwise(sections))


def test_the_analysis_pickles_and_answers_as_a_new_run_would():
    analysis = pickle.loads(pickle.dumps(find_solos(song(), RATE).analysis))
    assert analysis.sections(0.9) == find_solos(song(), RATE, sensitivity=0.9).sections
    novelty, mismatch = analysis.curves
    assert len(novelty.values) == len(mismatch.values) == pytest.approx(30 * RATE / novelty.hop, abs=1)
    assert min(abs(np.argmax(novelty.values) * novelty.hop - edge) for edge in (START, END)) < RATE


def test_a_solo_has_its_lead_and_the_ensemble_none(monkeypatch):
    def found(**options):
        return [each.lead for each in find_solos(song("instrument"), RATE, **options).sections]

    assert found() == [None, "instrument", None]
    monkeypatch.setattr(leads, "voice_shares", lambda song, rate, starts, *_: np.full(len(starts), 0.6))
    assert found(models=Models("the vocal model")) == [None, "voice", None]


def test_the_paper_method_finds_a_soloist_who_is_far_in_front():
    mix = song("instrument").copy()
    mix[START:END] += lead("instrument")
    found = find_solos(mix, RATE, method="paper")
    assert_the_solo(found, seconds=2)  # its kernel is 17 s wide
    assert found.sections == find_solos(mix, RATE, method="paper", grid=Grid(120, 777)).sections


def test_an_unknown_soloist_or_method_is_refused():
    with pytest.raises(InputError, match="auto, paper"):
        find_solos(band(), RATE, method="best")
    with pytest.raises(InputError, match="any, voice"):
        find_solos(band(), RATE, soloist="kazoo")
