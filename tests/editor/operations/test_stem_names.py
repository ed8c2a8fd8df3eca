import pytest

from dsp.stems.roles import ROLES
from dsp.stems.traits import BY_REGISTER
from editor.operations.stem_names import labels_for


def test_stems_of_one_role_are_named_by_their_traits():
    labels = labels_for([("kick", ""), ("chords", "low"), ("chords", "high"), ("vocals", "")])
    assert [label.name for label in labels] == ["Kick", "Low chords", "High chords", "Vocals"]


@pytest.mark.parametrize(
    "stems",
    [
        [(role, "") for role in ROLES],
        [(role, trait) for role in ("pad", "hats", "lead") for trait in BY_REGISTER[4]],
    ],
)
def test_no_two_stems_share_a_name_or_a_colour(stems):
    names, colours = zip(*labels_for(stems), strict=True)
    assert len(set(names)) == len(set(colours)) == len(stems)
