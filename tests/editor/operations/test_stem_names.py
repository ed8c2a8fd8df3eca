import pytest

from dsp.stems.limits import MOST_STEMS
from dsp.stems.roles import ROLES
from editor.operations.stem_names import labels_for


def test_later_stems_of_a_role_are_numbered():
    labels = labels_for(["kick", "chords", "chords", "lead", "chords"])
    assert [label.name for label in labels] == ["Kick", "Chords", "Chords 2", "Lead", "Chords 3"]


@pytest.mark.parametrize("roles", [[*ROLES, "bass"], ["pad"] * MOST_STEMS])
def test_no_two_stems_share_a_name_or_a_colour(roles):
    names, colours = zip(*labels_for(roles), strict=True)
    assert len(set(names)) == len(set(colours)) == len(roles)
