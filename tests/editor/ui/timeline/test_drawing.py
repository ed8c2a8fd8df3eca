import re

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication

from dsp.values import Note, Span
from editor.audio.clips import MixClip
from editor.project.edits.clips import move_clips, trim_clip
from editor.ui.timeline.look import TITLE_HEIGHT, fill_all, shade
from editor.ui.timeline.spans import SpanIndex
from editor.ui.timeline.spectra import height_of, tile_levels
from editor.ui.timeline.track_lane import TrackLane
from tests.editor.ui.timeline.rig import BAR, FRAMES, RATE, pixels, tone

GREEN = "#00ff00"


def body(rig):
    """The first track, below its title."""
    return pixels(rig.timeline.track_lane)[TITLE_HEIGHT + 2 : rig.project.tracks[0].height - 1]


def ink(rig, level=110):
    picture = body(rig)
    return (picture[..., 1] > level) & (picture[..., 0] < 60)


@pytest.mark.parametrize("half_view", [FRAMES, 30_000, 3000, 200, 15])
def test_one_sample_is_drawn_at_its_place_at_every_zoom(empty, half_view):
    audio = np.zeros((FRAMES, 1), np.float32)
    audio[100_000] = 0.9
    empty.add("Song", audio, colour=GREEN)
    clip = empty.project.tracks[0].clips[0].id
    empty.set(move_clips(trim_clip(empty.project, clip, start=5000), [clip], 777))
    empty.timeline.zoom_to(Span(100_000 - half_view + 777, 100_777 + half_view))
    rows, columns = np.nonzero(ink(empty)[:, 20:-20])
    assert columns[rows == rows.min()].mean() + 20 == pytest.approx(empty.view.x_of(100_777), abs=1.6)
    assert rows.min() < 6


def test_the_rms_body_lies_within_the_peaks(empty):
    empty.add("Song", tone(hz=400, channels=1), colour=GREEN, height=216)
    peaks, rms = ink(empty)[:, 300].sum(), ink(empty, 230)[:, 300].sum()
    assert peaks == pytest.approx(0.8 * 197, abs=3)
    assert rms == pytest.approx(peaks / np.sqrt(2), abs=3)


@pytest.mark.parametrize(("channels", "height", "lanes"), [(1, 96, 1), (2, 96, 2), (8, 300, 8), (8, 96, 1)])
def test_channels_get_a_lane_each_where_there_is_room(empty, channels, height, lanes):
    empty.add("Song", tone(level=0.5, channels=channels), colour=GREEN, height=height)
    assert (np.diff(ink(empty)[:, 300].astype(int)) == 1).sum() == lanes


@pytest.mark.parametrize("view", ["waveform", "spectrogram"])
@pytest.mark.parametrize(("frames", "level"), [(1, 0.5), (5000, 0), (5000, 1e30)])
def test_odd_audio_is_drawn_within_its_track(empty, qtbot, view, frames, level):
    empty.add("Song", tone(level=level, frames=frames + 1)[1:], colour=GREEN, view=view)
    pixels(empty.timeline)
    qtbot.waitUntil(lambda: not empty.timeline.track_lane.spectrograms.busy)
    picture = pixels(empty.timeline.track_lane)[:, 5:]
    assert picture[:TITLE_HEIGHT, :10, 1].max() > 80
    assert picture[96:].max() < 60


def test_tracks_that_are_not_heard_are_dimmed(rig):
    def lit():
        picture = pixels(rig.timeline.track_lane)
        return [bool(picture[top + 20 : top + 90, 300].max() > 150) for top in (0, 96, 192)]

    rig.change("Song", mute=True)
    assert lit() == [False, True, True]
    rig.change("Residual", solo=True)
    assert lit() == [False, False, True]
    rig.timeline.set_heard(["Song"])
    assert lit() == [True, False, False]


def test_the_playhead_selection_and_preview_reuse_the_picture(rig, monkeypatch):
    before, drawn = pixels(rig.timeline.track_lane), []
    monkeypatch.setattr(TrackLane, "draw_content", lambda *_: drawn.append(1))
    rig.state.move_playhead(4 * BAR)
    rig.state.select(span=Span(6 * BAR, 7 * BAR))
    rig.timeline.set_preview(Span(9 * BAR, 10 * BAR))
    QApplication.processEvents()
    changed = (pixels(rig.timeline.track_lane) != before).any(axis=(0, 2))
    bars = (3, 4, 5, 6.5, 8, 9.5)
    assert [bar for bar in bars if changed[rig.timeline.track_lane.x_of(bar * BAR)]] == [4, 6.5, 9.5]
    assert not drawn


def test_notes_are_drawn_by_pitch_and_named_in_the_tooltip(empty):
    empty.add("Song", tone(level=0), notes=(Note(BAR, 3 * BAR, 33), Note(4 * BAR, 6 * BAR, 45)))
    lit = body(empty).max(axis=2) > 180
    low, none, high = (np.flatnonzero(lit[:, round(empty.view.x_of(bar * BAR))]) for bar in (2, 3.5, 5))
    assert high.max() < low.min()
    assert not len(none)
    assert empty.tooltip(empty.body(2 * BAR)).startswith("A1")


def test_a_stem_shows_where_it_plays(empty):
    empty.add("Song", tone(level=0), colour=GREEN, plays=(Span(2 * BAR, 5 * BAR),))
    marked = np.flatnonzero(pixels(empty.timeline.track_lane)[TITLE_HEIGHT, 1:, 1] == 255) + 1
    assert (marked.min(), marked.max()) == pytest.approx([empty.view.x_of(b * BAR) for b in (2, 5)], abs=1.5)


def test_the_spectrogram_arrives_with_each_tone_at_its_time_and_pitch(empty, qtbot):
    audio = np.concatenate([tone(200, 0.1, FRAMES // 2), tone(2000, 0.1, FRAMES // 2)])
    empty.add("Song", audio * [1, -1], view="spectrogram", height=216)
    pixels(empty.timeline)
    qtbot.waitUntil(lambda: not empty.timeline.track_lane.spectrograms.busy)
    picture, change = body(empty).sum(axis=2), round(empty.view.x_of(FRAMES / 2))
    for x, hz in ((change - 6, 200), (change + 6, 2000)):
        assert picture[:, x].argmax() + 2 == pytest.approx(199 * (1 - height_of(hz, RATE)), abs=3)


@pytest.mark.parametrize("rate", [8000, 44100, 384000])
@pytest.mark.parametrize("hop", [8, 4096])
def test_a_tile_has_a_tone_on_its_row_at_any_rate(rate, hop):
    audio = tone(1000 * RATE / rate, 0.1, 40_000, 1)
    column = tile_levels(MixClip(audio, 0, 0, len(audio)), rate, hop, 0, 256)[:, min(20_000 // hop, 255)]
    assert column.argmax() == pytest.approx(256 * (1 - height_of(1000, rate)), abs=2)


def test_crowded_items_are_drawn_as_few_that_cover_them_all(rig):
    items = [Span(start, start + 10) for start in range(FRAMES - 10, -1, -10)]
    drawn = list(SpanIndex(items).visible(rig.view))
    assert len(drawn) < rig.view.width / 4
    assert {x for _, left, right in drawn for x in range(left, right)} == set(range(drawn[-1][2]))
    assert [items[index] for index in SpanIndex(items).at(25)] == [Span(20, 30)]


def test_any_number_of_boxes_are_filled_to_the_pixel(qapp):
    image = QImage(9000, 6, QImage.Format.Format_Grayscale8)
    image.fill(0)
    lefts = np.arange(0, 9000, 3)
    with QPainter(image) as painter:
        fill_all(painter, lefts, lefts % 2, 2, 4, shade("#ffffff"))
        fill_all(painter, lefts[:0], 0, 9000, 6, shade("#ffffff"))
        fill_all(painter, lefts[:1], 5, 9000, 0, shade("#ffffff"))
    wanted = np.zeros((6, 9000), np.uint8)
    for left in lefts:
        wanted[left % 2 : left % 2 + 4, left : left + 2] = 255
    assert bytes(image.constBits()) == wanted.tobytes()


def test_a_crowd_of_notes_is_drawn_by_pitch_with_the_chosen_ones_lit(empty):
    notes = tuple(Note(at, at + 200, 33 if at < FRAMES // 2 else 45) for at in range(0, FRAMES, 200))
    empty.add("Song", tone(level=0), colour=GREEN, notes=notes)
    low, high = (
        np.flatnonzero(ink(empty, 250)[:, side].any(axis=1)) for side in (np.s_[50:300], np.s_[450:])
    )
    assert high.max() < low.min()
    empty.state.select(track_ids=("Song",), notes=notes[: len(notes) // 2])
    assert (ink(empty, 250)[:, 50:300].any(), ink(empty, 250)[:, 450:].any()) == (False, True)


def test_the_frequency_scale_and_the_pointer_name_the_tone_that_they_are_level_with(
    empty, qtbot, monkeypatch
):
    written = {}
    monkeypatch.setattr(
        "editor.ui.timeline.frequency_scale.draw_text",
        lambda painter, box, text, *_: written.update({text: box.center().y()}),
    )
    empty.add("Song", tone(1000, 0.1), view="spectrogram", height=216)
    lane = empty.timeline.track_lane
    pixels(lane)
    qtbot.waitUntil(lambda: not lane.spectrograms.busy)
    y = int(body(empty).sum(axis=2)[:, 300].argmax()) + TITLE_HEIGHT + 2
    assert written["1k"] == pytest.approx(y, abs=2)
    assert written["2k"] < written["1k"] < written["500"] < written["100"]
    empty.hover((lane, QPoint(300, y)))
    pixels(lane)
    assert any(re.fullmatch(r"(9[6-9]\d Hz|1\.0[0-4] kHz)  (B5|C6)", text) for text in written)
