import random

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from dsp.values import Loop, Occurrence, Section
from editor.project.edits.tracks import delete_tracks
from editor.project.model import NamedLoop
from tests.editor.ui.timeline.rig import ALT, BAR, CTRL, PLAIN, SHIFT, pixels


@pytest.mark.parametrize("tool", ["time", "rectangle", "brush"])
def test_a_restless_hand_breaks_nothing_and_all_of_it_undoes(rig, tool):
    """Tracks vanish and steps are undone in the middle of drags. pytest-qt fails on any exception."""
    occurrences = tuple(Occurrence(bar * BAR, bar * BAR, (bar + 2) * BAR) for bar in (0, 2, 6))
    sections = tuple(Section(bar * BAR, (bar + 2) * BAR, "solo") for bar in (0, 2, 4, 9))
    rig.set(loops=(NamedLoop("A", "Loop", Loop(0, 2 * BAR, occurrences)),), sections=sections)
    rig.change("Loop", view="waveform" if tool == "time" else "spectrogram")
    rig.state.set_spectral(tool=tool)
    before, chance = rig.project, random.Random(1)

    def anywhere():
        y = chance.choice([15, 50, 66, 80, 103, 120, 209, 216, chance.randrange(620)])
        return rig.timeline, QPoint(chance.randrange(10, 985), y)

    def delete_a_track():
        rig.state.edit("Delete", delete_tracks(rig.project, [chance.choice(before.tracks).id]))

    def zoom():
        rig.wheel(rig.at(rig.timeline.track_lane, 0), chance.randint(-12, 8), CTRL)

    for _ in range(150):
        keys, end = chance.choice([PLAIN, PLAIN, ALT, CTRL, SHIFT]), anywhere()
        rig.press(anywhere(), keys)
        rig.hover(anywhere(), keys)
        chance.choice([rig.state.undo, rig.undo_steps, rig.state.redo, delete_a_track, zoom, zoom])()
        rig.hover(end, keys)
        rig.release(end, keys)
        QApplication.processEvents()
        assert rig.selection.span is None or 0 <= rig.selection.span.start < rig.selection.span.end
    rig.undo_steps()
    assert rig.project == before
    assert pixels(rig.timeline).any()
