"""Nothing hidden carries over, nothing moves under the pointer, and the window says what comes next."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dsp.values import Span
from editor.operations.catalog import OPERATIONS
from editor.project.tree import recipe_of
from editor.ui.compare_dialog import CompareDialog
from editor.ui.guide import PICTURE_WIDTH, Guide
from tests.editor.project.samples import noise
from tests.editor.ui.timeline.rig import pixels
from tests.editor.ui.window.quick import FRAMES, RATE
from tests.editor.ui.window.user import LEFT, PLAIN


def click_suggestion(user, row=0):
    lane = user.timeline.loop_lane
    mark = user.project.loops[row].loop.span
    QTest.mouseClick(lane, LEFT, PLAIN, QPoint(lane.x_of(sum(mark) / 2), lane.rows.top(row) + 9))


def test_a_setting_belongs_to_its_project_and_shows_while_it_is_off_its_default(quick, tmp_path):
    button, form = quick.window.transport.buttons["remove"], quick.panel.forms["remove"]
    plain = pixels(button)
    quick.set_number("remove", "balance", "0.5")
    quick.choose(quick.panel.operation, "Find solos")
    assert "Balance 0.5" in button.toolTip()
    assert not np.array_equal(pixels(button), plain)
    with quick.answering(tmp_path / "kept"):
        quick.press("Ctrl+S")
    quick.wait()
    quick.window.commands.files.open([tmp_path / "song.wav"])
    quick.wait()
    assert form.controls["balance"].box.value() == 0
    assert np.array_equal(pixels(button), plain)
    quick.drop(tmp_path / "kept.unweave")
    assert form.controls["balance"].box.value() == 0.5


def test_a_changed_setting_cannot_be_hidden_under_more(quick):
    form = quick.panel.forms["remove"]
    quick.choose(form.controls["method"], "Basic")
    quick.click(form.more)
    quick.choose(form.controls["transform"], "MDCT")
    quick.click(form.more)
    assert form.controls["transform"].isVisible()


def test_the_inspector_follows_a_suggestion_and_a_result_but_keeps_a_chosen_operation(quick):
    quick.run("stems")
    click_suggestion(quick)
    assert (quick.panel.operation.currentText(), quick.panel.apply.text()) == ("Remove loop", "Apply")
    quick.click_name("Kick")
    assert (quick.panel.operation.currentText(), quick.panel.apply.text()) == ("Extract stems", "Re-run")
    quick.choose(quick.panel.operation, "Isolate bass")
    quick.click_name("Pad")
    assert (quick.panel.operation.currentText(), quick.panel.track.currentText()) == ("Isolate bass", "Pad")


def test_the_song_stays_the_input_when_an_instrumental_is_dropped(quick, tmp_path):
    soundfile.write(tmp_path / "backing.wav", noise(FRAMES, seed=1), RATE, "FLOAT")
    quick.drop(tmp_path / "backing.wav")
    assert (quick.panel.track.currentText(), quick.panel.loop.currentText()) == ("song", "Track: backing")
    quick.run("remove")
    assert quick.heard == ["backing in song", "Without backing"]
    assert "backing is muted" in quick.notices


def test_a_dropped_file_gives_way_to_a_loop_that_is_dragged_over(quick, tmp_path):
    soundfile.write(tmp_path / "other.wav", noise(RATE), RATE, "FLOAT")
    quick.drop(tmp_path / "other.wav")
    quick.drag(8 * RATE, 10 * RATE, "song")
    assert quick.panel.loop.currentText() == "The selection"


def test_loop_rows_show_quality_by_colour_and_figures_only_for_the_chosen_loop(quick):
    lane = quick.timeline.loop_lane

    def block(index):
        left, right = (lane.x_of((index + side) * 2 * RATE) for side in (0.1, 0.9))
        return pixels(lane)[2:17, left:right]

    (good_red, good_green, _), (poor_red, poor_green, _) = block(1)[-1, 0], block(3)[-1, 0]
    assert good_green > good_red + 15
    assert poor_red > poor_green + 15
    assert (block(1) == block(1)[:, :1]).all()
    click_suggestion(quick)
    assert not (block(1) == block(1)[:, :1]).all()


def test_buttons_stay_where_they_are(quick):
    window, panel = quick.window, quick.panel

    def places():
        quick.wait()
        buttons = (panel.preview, panel.apply, panel.again, quick.header("song").solo)
        every = (*buttons, *window.transport.buttons.values())
        return [(each.mapTo(window, QPoint()), each.size()) for each in every]

    before = places()
    assert window.transport.buttons["bass"].toolButtonStyle() != Qt.ToolButtonStyle.ToolButtonIconOnly
    for step in (
        lambda: quick.state.amend(lambda project: replace(project, loops=())),
        lambda: quick.drag(0, 2 * RATE, "song"),
        lambda: quick.choose(panel.forms["remove"].controls["method"], "Advanced"),
        lambda: quick.click(panel.preview),
        lambda: quick.click(panel.apply),
        lambda: quick.run("stems"),
        lambda: quick.press("M"),
        lambda: quick.click(window.mend_bar.tools["brush"]),
        lambda: quick.press("M"),
        *(lambda each=each: quick.choose(panel.operation, each.title) for each in OPERATIONS.values()),
    ):
        step()
        assert places() == before


def test_arrow_keys_never_reach_the_tempo_field_unless_it_was_chosen(quick):
    transport = quick.window.transport
    for _ in range(60):
        quick.press("Tab")
        assert QApplication.focusWidget() not in (transport.tempo, transport.beats)
    for button in transport.buttons.values():
        button.setFocus()
        quick.press(*["Left"] * 8, "Up")
    assert (quick.timeline.hasFocus(), quick.project.grid.bpm) == (True, 120)
    quick.press("Shift+T", "Up")
    assert quick.project.grid.bpm == 121
    quick.run("bass")
    quick.press("Up")
    assert quick.project.grid.bpm == 121


def test_the_demo_leads_from_one_step_to_the_next_and_a_song_does_not(quick, monkeypatch):
    tour = quick.window.tour
    assert not tour.isVisible()
    monkeypatch.setattr("editor.operations.demo.demo", lambda: (noise(FRAMES), RATE, Span(0, 2 * RATE)))
    quick.menu("demo")
    quick.wait()
    for title in ("Remove loop", "Extract stems"):
        assert tour.next.text() == title
        quick.click(tour.next)
        quick.wait()
    assert (tour.count.text(), tour.next.text(), len(quick.heard)) == ("3 of 3", "Export…", 8)


def test_help_opens_the_guide_whose_links_work(quick):
    quick.press("Shift+F1")
    guide = quick.window.findChild(Guide)
    assert "Remove loop" in guide.page.toPlainText()
    assert guide.page.horizontalScrollBar().maximum() == 0, "the pictures fit"
    picture = guide.page.document().resource(
        QTextDocument.ResourceType.ImageResource, QUrl("images/stems.png")
    )
    assert picture.deviceIndependentSize().width() == PICTURE_WIDTH
    link = guide.page.document().find("Timeline", 0)
    while not (link.isNull() or link.charFormat().anchorHref()):
        link = guide.page.document().find("Timeline", link)
    link.setPosition(link.selectionStart() + 2)
    guide.page.setTextCursor(link)
    QTest.mouseClick(guide.page.viewport(), LEFT, PLAIN, guide.page.cursorRect(link).center())
    assert guide.page.source().fileName() == "timeline.md"
    guide.close()


@pytest.mark.parametrize(
    ("link", "heading"),
    [("#extract-stems", "Extract stems"), ("export.md#tags-and-speakers", "Tags and speakers")],
)
def test_a_link_in_the_guide_brings_its_heading_to_the_top(quick, link, heading):
    quick.press("Shift+F1")
    page = quick.window.findChild(Guide).page
    page.anchorClicked.emit(QUrl(link))
    assert page.cursorForPosition(QPoint(60, 12)).block().text() == heading
    page.window().close()


def test_compare_answers_in_words_and_its_best_row_is_heard_and_used(quick):
    quick.drag(RATE, FRAMES, "song")
    quick.press("Del", "Esc")
    quick.run("bass")
    quick.press("Shift+Down")
    quick.menu("compare")
    quick.wait()
    dialog = quick.window.findChild(CompareDialog)
    assert dialog.verdict.text().startswith("Bass and Rest ")
    quick.until(dialog.isVisible)
    row = dialog.panel.table.currentRow()
    transform, window, figure = (dialog.panel.table.item(row, column).text() for column in range(3))
    assert figure.startswith("*")
    quick.click(dialog.hear)
    quick.wait()
    assert [take.text() for take in quick.window.audition.takes][:2] == ["Bass refined", "Rest refined"]
    quick.click(dialog.use)
    quick.wait()
    settings = dict(recipe_of(quick.project, quick.track("Bass refined")).settings)
    assert settings == {"mask": "binary", "transform": transform.lower(), "window": window}
    assert quick.heard == ["Bass refined", "Rest refined"]
