import numpy as np
import pytest

from dsp.stems.merging import Draft, at_most, without_fragments
from dsp.stems.traits import traits_of
from dsp.values import Span

HERTZ = np.array([100.0, 400, 1600])


def draft(role, energy=1.0, band=0, plays=(0, 100)):
    spectrum = np.float32(energy) * np.eye(3, dtype=np.float32)[band]
    return Draft(role, np.full((100, 1), energy, np.float32), spectrum, [Span(*plays)])


@pytest.mark.parametrize(
    ("most", "roles"),
    [
        (5, {"vocals", "kick", "snare", "bass", "pad"}),
        (4, {"vocals", "drums", "bass", "pad"}),
        (2, {"drums", "other"}),
    ],
)
def test_kinds_are_joined_last(most, roles):
    stems = [draft("vocals", 1), draft("kick", 9), draft("snare", 5), draft("bass", 2), draft("pad", 3)]
    kept = at_most(stems, most)
    assert {stem.role for stem in kept} == roles
    assert sum(stem.audio[0, 0] for stem in kept) == 20


@pytest.mark.parametrize(
    ("stems", "traits"),
    [
        ([draft("pad")], [""]),
        ([draft("pad", band=2), draft("pad")], ["high", "low"]),
        ([draft("pad", plays=(60, 100)), draft("pad", plays=(0, 50))], ["late", "early"]),
        ([draft("pad", 1), draft("pad", 4)], ["extra", "main"]),
        ([draft("pad", band=1), draft("pad", band=2), draft("pad")], ["mid", "high", "low"]),
    ],
)
def test_stems_of_one_role_are_told_apart(stems, traits):
    found = traits_of(stems, HERTZ)
    assert [found[stem] for stem in stems] == traits


@pytest.mark.parametrize(("basses", "left"), [(2, 2), (5, 1)])
def test_a_bass_line_is_not_parted_into_its_notes(basses, left):
    notes = [draft("bass", plays=(20 * k, 20 * k + 20)) for k in range(basses)]
    stems = without_fragments([*notes, draft("kick"), draft("hats")], layers=True)
    assert sorted(stem.role for stem in stems) == ["bass"] * left + ["hats", "kick"]
    assert sum(stem.audio for stem in stems) == pytest.approx(basses + 2)
