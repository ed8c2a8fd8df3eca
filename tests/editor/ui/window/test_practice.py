"""A bassist at the window: speed and pitch, and reading and correcting the notes."""

from dataclasses import replace
from itertools import accumulate

import mido
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from dsp.values import Grid, Key, Note, Section, Span
from editor.audio.playback import Practice
from editor.export.options import Changes
from editor.project.document import Document
from editor.project.edits.notes import change_notes
from editor.project.edits.repeats import extend_clip, start_repeating
from editor.project.following import annotated, with_split
from editor.project.tree import find_split
from tests.editor.ui.window.quick import FRAMES, RATE
from tests.editor.ui.window.user import LEFT, PLAIN

LINE = tuple(Note(RATE * k, RATE * k + 6000, pitch) for k, pitch in enumerate((33, 40, 45, 34), 2))


@pytest.fixture
def bassist(quick):
    """Has isolated a bass whose notes are `LINE`."""
    quick.run("bass")

    def found(project):
        bass = quick.track("Bass")
        split = find_split(project, bass.split)
        split = replace(split, parts=(replace(split.parts[0], notes=LINE), *split.parts[1:]))
        tracks = tuple(annotated(each, split) if each.id == bass.id else each for each in project.tracks)
        return with_split(replace(project, tracks=tracks), split)

    quick.state.edit("Find notes", found(quick.project))
    return quick


def view_of(user):
    return user.timeline.track_lane.tracks.notes.of(user.track("Bass"))


def place_of(user, index):
    lane = user.timeline.track_lane
    row = lane.rows.box(user.timeline.row_of(user.track("Bass").id), lane.width())
    return dict(view_of(user).placed(lane.view, row.adjusted(0, 16, 0, 0)))[index]


def drag(user, first, last):
    lane = user.timeline.track_lane
    QTest.mousePress(lane, LEFT, PLAIN, first)
    for point in ((first + last) / 2, last):
        QTest.mouseMove(lane, point)
    QTest.mouseRelease(lane, LEFT, PLAIN, last)


def click_note(user, index, keys=PLAIN):
    QTest.mouseClick(user.timeline.track_lane, LEFT, keys, place_of(user, index).center().toPoint())


def pitches(user):
    return [note.pitch for note in user.track("Bass").notes]


def test_speed_and_pitch_reach_the_player_show_in_the_toolbar_and_end_with_the_song(quick, monkeypatch):
    sent, button = [], quick.window.transport.speed
    monkeypatch.setattr(
        quick.window.commands.listening.player, "set_practice", lambda *both: sent.append(both)
    )
    assert (button.text(), button.isChecked()) == ("100 %", False)
    quick.press(*["<"] * 6, "(", "(", "Shift+C")
    assert sent[-1] == (Practice(0.7, -2, metronome=True), Grid(120))
    assert (button.text(), button.isChecked()) == ("70 % \N{MINUS SIGN}2", True)
    quick.click(button)
    assert button.panel.tempo.text() == "Plays at 84.0 BPM"
    quick.type_into(button.panel.speed.field, "150")
    quick.choose(button.panel.count_in, "Count in two bars")
    button.panel.close()
    quick.focus()
    quick.press(">")
    assert quick.state.practice == Practice(1.5, -2, metronome=True, count_in=2)
    assert not quick.state.document.modified
    quick.press("Ctrl+N")
    quick.wait()
    assert not quick.state.practice.stretches
    assert quick.window.preferences.get("count_in", 0) == 2


def test_the_toolbar_fits_1280_pixels_with_its_operations_named(quick):
    bar = quick.window.transport
    quick.press(*[">"] * 10, *["("] * 12)
    assert bar.sizeHint().width() <= bar.width() == 1280
    assert bar.buttons["bass"].toolButtonStyle() != Qt.ToolButtonStyle.ToolButtonIconOnly
    assert bar.speed.fontMetrics().horizontalAdvance(bar.speed.text()) < bar.speed.width() - 6
    for width in (1180, 1000, 860):
        quick.window.resize(width, 720)
        quick.until(lambda width=width: bar.width() == width)
        assert bar.sizeHint().width() <= width


def test_a_tempo_tapped_to_a_slowed_song_is_the_songs_own(quick, monkeypatch):
    times = iter([10, 11, 12])
    monkeypatch.setattr("editor.ui.commands.editing.monotonic", lambda: next(times))
    quick.window.commands.practising.set_speed(0.6)
    quick.state.playing = True
    quick.press("T", "T", "T")
    assert quick.project.grid.bpm == 100


def test_a_note_is_dragged_in_pitch_and_time_as_one_step_of_undo_while_the_loop_stays(bassist):
    bassist.state.select(span=Span(RATE, 8 * RATE))
    first, target = place_of(bassist, 0).center(), place_of(bassist, 1).center()
    drag(bassist, first.toPoint(), QPoint(round(first.x()) + 3, round(target.y())))
    assert bassist.track("Bass").notes == (replace(LINE[0], pitch=40), *LINE[1:])
    drag(
        bassist,
        (here := place_of(bassist, 0).center().toPoint()),
        here - QPoint(round(target.x() - first.x()), 0),
    )
    assert bassist.track("Bass").notes[0] == Note(RATE, RATE + 6000, 40)
    assert bassist.state.selection.span == Span(RATE, 8 * RATE)
    bassist.press("Ctrl+Z", "Ctrl+Z")
    assert bassist.track("Bass").notes == LINE


def test_a_note_is_lengthened_by_its_edge_and_added_by_a_double_click(bassist):
    last, lane = place_of(bassist, 3), bassist.timeline.track_lane
    y = round(last.center().y())
    drag(bassist, QPoint(round(last.right()), y), QPoint(lane.x_of(7 * RATE), y))
    QTest.mouseDClick(lane, LEFT, PLAIN, QPoint(lane.x_of(9 * RATE), y))
    assert bassist.track("Bass").notes[3:] == (
        Note(5 * RATE, 7 * RATE, 34),
        Note(9 * RATE, 9 * RATE + 6000, 34),
    )


def test_keys_correct_the_selected_notes_and_never_the_audio(bassist):
    clips = bassist.track("Bass").clips
    click_note(bassist, 1)
    bassist.press("Up", "Shift+Down", "Right", "Ctrl+Right", "Down")
    assert pitches(bassist) == [33, 29, 44, 34]
    assert bassist.track("Bass").notes[1].start == LINE[1].start + RATE // 8
    bassist.press("Ctrl+Z", "Del", "Del")
    assert pitches(bassist) == [33, 29]
    click_note(bassist, 0, Qt.KeyboardModifier.ControlModifier)
    bassist.press("Up")
    assert (pitches(bassist), bassist.track("Bass").clips) == ([34, 30], clips)


def test_corrections_follow_the_song_are_saved_and_reach_the_midi_file(bassist, tmp_path):
    click_note(bassist, 0)
    bassist.press("Del", "Up", "Esc")
    bassist.drag_clip("song", 2 * RATE, 4 * RATE)
    expected = [(5 * RATE, 41), (6 * RATE, 45), (7 * RATE, 34)]
    assert [(note.start, note.pitch) for note in bassist.track("Bass").notes] == expected
    bassist.state.document.save(tmp_path / "saved.unweave")
    opened = Document.open(tmp_path / "saved.unweave")
    assert opened.project.tracks == bassist.project.tracks
    opened.close()
    bassist.state.edit("Move grid", replace(bassist.project, grid=Grid(120, RATE)))
    with bassist.answering("DAW project", tmp_path / "line.mid"):
        bassist.menu("export_midi")
    first = next(each for each in mido.MidiFile(tmp_path / "line.mid").tracks[0] if each.type == "note_on")
    assert (first.time, first.note) == (3 * 4 * 960, 41)


def test_a_correction_holds_in_every_pass_of_a_repeat(bassist):
    bass = bassist.track("Bass")
    project = extend_clip(
        start_repeating(bassist.project, [bass.clips[0].id]), bass.clips[0].id, end=2 * FRAMES
    )
    second = project.track(bass.id).notes[4]
    project = change_notes(project, bass.id, [second], [replace(second, pitch=31)])
    assert [note.pitch for note in project.track(bass.id).notes] == [31, 40, 45, 34] * 2


def test_a_rerun_asks_before_it_drops_corrected_notes(bassist):
    click_note(bassist, 0)
    bassist.press("Up")
    asked = []
    with bassist.answering(lambda dialog: (asked.append(dialog.text()), dialog.reject())):
        bassist.window.commands.intent.set_rerun(True)
        bassist.menu("apply")
    assert "the corrected notes in Bass" in asked[0]
    assert pitches(bassist) == [34, 40, 45, 34]


def test_tablature_shows_what_is_heard_and_a_drag_changes_the_string_but_not_the_pitch(bassist):
    bassist.state.amend(lambda project: replace(project, key=Key(7, minor=False)))
    bassist.click(bassist.header("Bass").notation.switches["tab4"])
    assert view_of(bassist).describe(0) == "A1: A string, open"
    first = place_of(bassist, 0).center().toPoint()
    drag(bassist, first, first + QPoint(0, 30))
    assert (view_of(bassist).describe(0), pitches(bassist)[0]) == ("A1: E string, fret 5", 33)
    bassist.press(*["("] * 6)
    assert view_of(bassist).describe(0).startswith("Eb1: E string, fret 11 (out of range")
    bassist.menu("notation_tab5")
    assert view_of(bassist).describe(0) == "Eb1: B string, fret 4"


def tick(box):
    QTest.mouseClick(box, LEFT, PLAIN, QPoint(6, box.height() // 2))


def test_an_export_as_played_takes_the_speed_and_pitch_for_its_audio_notes_and_labels(bassist, tmp_path):
    bassist.state.amend(lambda project: replace(project, sections=(Section(2 * RATE, 6 * RATE, "solo"),)))
    bassist.press(*["<"] * 4, "(", "(")

    def fill_in(dialog):
        dialog.folder.setText(str(tmp_path / "out"))
        dialog.pattern.setText("{stem}")
        changes = dialog.changes
        assert (dialog.options.changes, changes.speed.isVisible()) == (Changes(), False)
        bassist.click(changes.as_played)
        assert (changes.speed.text(), changes.speed.isVisible()) == ("80.0 %", True)
        assert changes.key.currentText() == "2 semitones down"
        tick(dialog.labels)
        tick(dialog.midi)
        assert "and 2 more" in dialog.summary.text()
        bassist.click(dialog.confirm)

    with bassist.answering(fill_in):
        bassist.press("Ctrl+Shift+E")
    bassist.wait()
    out = tmp_path / "out"
    assert {path.name for path in out.iterdir()} == {"Bass.wav", "Rest.wav", "Bass.mid", "Labels.txt"}
    assert soundfile.info(out / "Bass.wav").duration == 20
    assert (out / "Labels.txt").read_text() == "2.500000\t7.500000\tSolo\n"
    messages = list(mido.MidiFile(out / "Bass.mid"))
    seconds = accumulate(message.time for message in messages)
    played = [(round(at, 3), m.note) for at, m in zip(seconds, messages, strict=True) if m.type == "note_on"]
    assert played == [(2.5, 31), (3.75, 38), (5, 43), (6.25, 32)]


def test_the_export_dialog_offers_no_speed_notes_or_labels_that_the_song_lacks(quick):
    def look(dialog):
        assert not dialog.changes.as_played.isVisible()
        assert (dialog.labels.isEnabled(), dialog.labels.toolTip()) == (False, "Find solos first")
        assert (dialog.midi.isEnabled(), dialog.midi.toolTip()) == (False, "Isolate the bass first")
        dialog.reject()

    with quick.answering(look):
        quick.press("Ctrl+Shift+E")


def test_a_ticked_box_is_ignored_by_an_export_that_has_no_use_for_it(bassist):
    bassist.state.amend(lambda project: replace(project, sections=(Section(0, RATE, "solo"),)))

    def look(dialog):
        tick(dialog.labels)
        tick(dialog.midi)
        for what, wanted in (("reaper", (False, True)), ("loops", (False, False)), ("mix", (True, True))):
            dialog.what.setCurrentIndex(dialog.what.findData(what))
            dialog.what.activated.emit(dialog.what.currentIndex())
            assert (dialog.labels.isEnabled(), dialog.midi.isEnabled()) == wanted
            assert (dialog.options.labels, dialog.options.midi) == wanted
        dialog.reject()

    with bassist.answering(look):
        bassist.press("Ctrl+Shift+E")
