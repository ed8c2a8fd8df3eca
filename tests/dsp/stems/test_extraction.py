import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.kinds.models import Models
from dsp.rhythm import passages
from dsp.stems import extraction
from dsp.stems.extraction import extract_stems
from dsp.synth.demo import demo_song
from dsp.values import Grid, Loop
from dsp.work import Work
from tests.dsp.band import band_song, melody

RATE = 11025


@pytest.fixture(scope="module")
def demo():
    return demo_song(RATE)


@pytest.fixture(scope="module")
def demo_stems(demo):
    return extract_stems(demo.mix, RATE)


@pytest.fixture(scope="module")
def free_song():
    """Nothing in it repeats in phase."""
    return band_song(rate=RATE, bars=12, bpm=140, repeat="free", apart=2)


def paired(song, stems):
    """For each part, the index of the stem that is paired with it, and their SDR."""
    table = np.array([[sdr(part.audio, stem) for stem in stems] for part in song.parts])
    rows, columns = linear_sum_assignment(table, maximize=True)
    assert len(rows) == len(song.parts)
    return {
        song.parts[row].name: (index, table[row, index]) for row, index in zip(rows, columns, strict=True)
    }


def check_contract(found, song, most=12):
    assert 1 <= len(found.stems) <= most
    assert all(stem.audio.shape == song.shape and stem.audio.dtype == np.float32 for stem in found.stems)
    assert all(0 <= start < end <= len(song) for stem in found.stems for start, end in stem.plays)
    np.testing.assert_allclose(sum(stem.audio for stem in found.stems), song, atol=1e-5 * np.abs(song).max())


def test_the_demo_gives_its_layers_by_role(demo, demo_stems):
    check_contract(demo_stems, demo.mix)
    assert [stem.role for stem in demo_stems.stems] == ["drums", "bass", "chords", "lead"]
    assert [stem.beats for stem in demo_stems.stems] == [8, 16, 16, None]
    assert demo_stems.loop_based
    assert demo_stems.remarks == ()
    for part, stem in zip(demo.parts, demo_stems.stems, strict=True):
        assert sdr(part.audio, stem.audio) > 15
        np.testing.assert_allclose(stem.plays, part.plays, atol=0.05 * RATE)


def test_a_cycle_is_its_layer_and_loops_without_a_click(demo, demo_stems):
    bass = demo_stems.stems[1]
    assert len(bass.cycle) == round(4 * demo.grid.bar_frames(RATE))
    start = demo.bars(8, 12).start
    assert (
        max(sdr(demo.parts[1].audio[start + lag :][: len(bass.cycle)], bass.cycle) for lag in range(-40, 41))
        > 12
    )
    for stem in demo_stems.stems[:3]:
        bends = np.abs(np.diff(np.roll(stem.cycle, 200, axis=0)[:400], 2, axis=0)).max(axis=1)
        assert bends[197:201].max() <= np.delete(bends, range(197, 201)).max()


def test_fewer_stems_joins_whole_layers(demo):
    found = extract_stems(demo.mix, RATE, most_stems=2)
    check_contract(found, demo.mix, most=2)
    for part in demo.parts:
        held = [np.vdot(stem.audio, part.audio) / np.vdot(part.audio, part.audio) for stem in found.stems]
        assert max(held) > 0.9


def test_more_stems_parts_drums_that_always_play_together(demo):
    drums = demo.parts[0].audio[: demo.bars(0, 6).end]
    usual, more = (extract_stems(drums, RATE, most_stems=most) for most in (8, 12))
    check_contract(more, drums)
    assert len(more.stems) > len(usual.stems)


def test_a_roughly_marked_loop_is_a_stem_and_a_useless_mark_is_passed_over(demo):
    mark = Loop(demo.mark.start + 150, demo.mark.length - 250)
    outside = Loop(2 * demo.frames, RATE)
    found = extract_stems(demo.mix, RATE, known_loops=[mark, outside])
    assert found.loops[1] == outside
    assert ["outside the song" in remark for remark in found.remarks] == [True]
    check_contract(found, demo.mix)
    assert found.loops[0].length == pytest.approx(demo.mark.length, abs=1)
    assert (found.stems[0].role, found.stems[0].beats) == ("drums", 8)
    assert min(score for _, score in paired(demo, [stem.audio for stem in found.stems]).values()) > 8


def test_a_corrected_grid_is_used_and_kept(demo):
    doubled = Grid(2 * demo.grid.bpm, demo.grid.downbeat)
    found = extract_stems(demo.mix, RATE, grid=doubled)
    assert found.grid == doubled
    assert found.stems[0].beats == 16


def test_three_four_time():
    song = band_song(rate=RATE, bars=24, beats_per_bar=3, apart=8)
    pairs = paired(song, [stem.audio for stem in extract_stems(song.mix, RATE).stems])
    assert min(score for _, score in pairs.values()) > 15


def test_layers_that_repeat_out_of_phase_are_parted_by_sound(free_song):
    found = extract_stems(free_song.mix, RATE)
    check_contract(found, free_song.mix, most=8)
    pairs = paired(free_song, [stem.audio for stem in found.stems])
    assert np.mean([score for _, score in pairs.values()]) > 4
    assert found.stems[pairs["Bass"][0]].role == "bass"


def test_the_same_song_gives_the_same_stems(free_song):
    first, second = (extract_stems(free_song.mix[-5 * RATE :], RATE).stems for _ in range(2))
    for one, other in zip(first, second, strict=True):
        np.testing.assert_array_equal(one.audio, other.audio)


class DoubtfulSpleeter:
    """Hears no voice over a bass, and half a voice in any line that plays alone."""

    def run(self, magnitudes):
        alone = np.sum(magnitudes[..., :12] ** 2) < 0.01 * np.sum(magnitudes**2)
        return {"voice": 1.3 * alone * magnitudes, "backing": magnitudes}


@pytest.mark.parametrize("marked", [False, True])
def test_a_lead_stays_whole_in_a_song_where_nobody_sings(demo, marked):
    bar = demo.grid.bar_frames(RATE)
    marks = [Loop(2 * bar, 2 * bar)] * marked
    stems = extract_stems(demo.mix, RATE, known_loops=marks, models=Models(DoubtfulSpleeter())).stems
    assert [stem.role for stem in stems] == ["drums", "bass", "chords", "lead"]
    assert min(sdr(part.audio, stem.audio) for part, stem in zip(demo.parts, stems, strict=True)) > 15


def test_a_song_without_loops_says_so():
    speech = melody(rate=RATE, seconds=10, style="speech")
    found = extract_stems(speech, RATE)
    check_contract(found, speech, most=3)
    assert max(found.stems, key=lambda stem: stem.share).kind in ("vocals", "other")
    assert not found.loop_based
    assert found.remarks == (extraction.NOT_LOOPS,)
    assert all(stem.cycle is None for stem in found.stems)


def test_a_long_song_goes_on_with_its_stems_from_passage_to_passage(demo, monkeypatch):
    monkeypatch.setattr(passages, "LONGEST_SECONDS", 55)
    twice = np.vstack([demo.mix, demo.mix])
    heard = []
    found = extract_stems(twice, RATE, work=Work(report=heard.append))
    check_contract(found, twice)
    assert [stem.role for stem in found.stems] == ["drums", "bass", "chords", "lead"]
    assert sdr(np.vstack([demo.parts[1].audio] * 2), found.stems[1].audio) > 15
    assert heard[-1] == 1
    assert min(np.diff(heard)) > -0.01


@pytest.mark.parametrize(
    ("frames", "channels", "rate", "gain"),
    [
        (1, 2, 44100, 1),
        (4000, 1, 8000, 1),
        (16000, 1, 8000, 1e6),
        (40000, 6, 8000, 1e-6),
        (200000, 2, 384000, 1),
    ],
)
def test_odd_songs(demo, frames, channels, rate, gain):
    song = np.ascontiguousarray(np.tile(demo.mix[5 * RATE :][:frames], 3)[:, :channels] * np.float32(gain))
    song.flags.writeable = False
    check_contract(extract_stems(song, rate), song)


@pytest.mark.parametrize("kind", ["offset", "click", "tone", "antiphase"])
def test_sounds_that_are_no_music(demo, kind):
    now = np.arange(8 * RATE)[:, None]
    song = {
        "offset": 0.5 + 0 * now,
        "click": now == 5000,
        "tone": 0.5 * np.sin(now / 7),
        "antiphase": demo.mix[: len(now), :1] * [1, -1],
    }[kind].astype(np.float32)
    check_contract(extract_stems(song, RATE, grid=Grid(120)), song)


def test_silence_is_one_stem_and_a_remark():
    found = extract_stems(np.zeros((3 * RATE, 2), np.float32), RATE)
    assert [(stem.role, stem.plays) for stem in found.stems] == [("rest", ())]
    assert found.remarks == (extraction.SILENT,)


def test_refuses_too_many_stems(demo):
    with pytest.raises(InputError, match="from 2 to 12"):
        extract_stems(demo.mix, RATE, most_stems=13)
