"""The promises of docs/python.md. A later release may add to these tests, and must not change them."""

import inspect

import numpy as np
import pytest

from dsp import api
from dsp.core.sdr import sdr
from dsp.stems import extraction
from tests.editor.small_song import RATE, small_song, without_drums

PROMISED = {
    api.remove_loops: "song rate marks reference method balance progress",
    api.find_loops: "song rate grid progress",
    api.extract_stems: "song rate marks most_stems grid progress",
    api.isolate_bass: "song rate method progress",
    api.find_solos: "song rate soloist sensitivity progress",
}
FRAMES = 18 * RATE


@pytest.fixture(scope="module")
def song():
    """As soundfile reads a mono file: one dimension of float64."""
    return small_song().mix[:FRAMES, 0].astype(float)


@pytest.mark.parametrize("function", PROMISED)
def test_arguments_keep_their_names_and_order(function):
    names = PROMISED[function].split()
    assert list(inspect.signature(function).parameters)[: len(names)] == names


def test_the_example_removes_the_best_suggestion(song):
    found = api.find_loops(song, RATE)
    best, heard = found.suggestions[0], []
    assert (round(found.grid.bpm), found.grid.beats_per_bar, found.grid.trusted) == (112, 4, True)
    assert min(best.bars, best.coverage, best.match) > 0.5
    mark = (best.loop.start, best.loop.start + best.loop.length)
    removal = api.remove_loops(song, RATE, [mark], progress=heard.append)
    assert sdr(without_drums()[:FRAMES, :1], removal.residual) > 12
    assert np.allclose(removal.loops[0].audio + removal.residual, song[:, None], atol=1e-6)
    assert all(o.position - 1 <= o.start < o.end and o.match > 0.5 for o in removal.loops[0].loop.occurrences)
    assert removal.remarks == ()
    assert heard[-1] == pytest.approx(1)


def test_stems_have_distinct_names_and_a_kind(song, monkeypatch):
    roles = (("kick", ""), ("chords", "low"), ("chords", "high"), ("lead", ""))
    stems = tuple(extraction.Stem(role, song, 0.25, (), trait=trait) for role, trait in roles)
    monkeypatch.setattr(extraction, "extract_stems", lambda *_, **__: extraction.Stems(stems, None, False))
    found = api.extract_stems(song, RATE).stems
    assert [stem.name for stem in found] == ["Kick", "Low chords", "High chords", "Lead"]
    assert [stem.kind for stem in found] == ["drums", "other", "other", "other"]


def test_stems_bass_and_solos_have_their_fields(song):
    found = api.extract_stems(song, RATE, grid=api.Grid(112))
    assert np.allclose(sum(stem.audio for stem in found.stems), song[:, None], atol=1e-5)
    assert (found.loop_based, round(found.grid.bpm), found.remarks) == (True, 112, ())
    assert any(stem.name and stem.plays and stem.beats and len(stem.cycle) for stem in found.stems)
    bass = api.isolate_bass(song, RATE)
    assert bass.audio.shape == (FRAMES, 1)
    assert bass.notes
    assert all(n.start < n.end and 20 < n.pitch < 61 and 0 < n.velocity <= 1 for n in bass.notes)
    sections = api.find_solos(song, RATE)
    assert (sections[0].start, sections[-1].end) == (0, FRAMES)
    assert all(each.kind == "ensemble" and 0 <= each.confidence <= 1 for each in sections)
    assert api.find_solos(song, RATE, method="paper") != sections


def test_an_exception_in_progress_stops_the_work(song):
    with pytest.raises(ZeroDivisionError):
        api.find_loops(song, RATE, progress=lambda fraction: 1 / 0)


@pytest.mark.parametrize(
    ("audio", "rate", "why"),
    [
        (np.zeros((2, 9000)), RATE, "shape"),
        (np.zeros(0), RATE, "shape"),
        (np.zeros(9000, np.int16), RATE, "floating point"),
        (np.full(9000, np.nan), RATE, "NaN"),
        (np.zeros(9000), 44.1, "rate"),
    ],
)
def test_bad_audio_is_refused(audio, rate, why):
    for function in PROMISED:
        with pytest.raises(api.InputError, match=why):
            function(audio, rate)
