"""One track's name and controls."""

from __future__ import annotations

from PySide6.QtCore import QPoint, QRect, QRectF
from PySide6.QtGui import QIcon, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from editor.project.edits.tracks import PALETTE, change_track
from editor.project.model import LiveBass, Track
from editor.ui import colours
from editor.ui.timeline import look
from editor.ui.timeline.controls import GainFader, PanFader, SpectrogramSwitch, Switch
from editor.ui.timeline.look import HEADER_WIDTH, shade
from editor.ui.timeline.meter import METER_WIDTH, Meter
from editor.ui.timeline.rename import NameEditor
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.text import Face, draw_text

LEFT = 12
RIGHT = HEADER_WIDTH - METER_WIDTH - 11
BUTTON_WIDTH = 21
BUTTON_HEIGHT = 18
LINE_TOPS = (5, 27, 49)
COLOUR_BOX = QRect(0, 0, 5, 1 << 12)
NAME_BOX = QRect(LEFT, LINE_TOPS[0], RIGHT - LEFT - 3 * BUTTON_WIDTH - 4, BUTTON_HEIGHT)
GRIP_BOX = QRect(NAME_BOX.right() + 2, LINE_TOPS[0], BUTTON_WIDTH - 2, BUTTON_HEIGHT)
COLOUR_NAMES = "Blue Rose Green Violet Yellow Teal Orange Indigo Lime Pink Slate Sand".split()  # noqa: SIM905


class TrackHeader(QWidget):
    """The column that holds it takes the mouse wherever there is no control."""

    def __init__(self, scene: Scene, track: Track, parent: QWidget) -> None:
        super().__init__(parent)
        self._scene, self._state, self.track = scene, scene.state, track
        self._chosen, self._colour = False, ""
        self.mute = Switch(self, "M", "Mute (Shift+M)", colours.DANGER)
        self.solo = Switch(self, "S", "Solo (Shift+S)")
        self.gain = GainFader(self)
        self.pan = PanFader(self)
        self.bass_only = Switch(self, "Bass only", "Hear only this track's bass, as it plays")
        self.no_bass = Switch(self, "No bass", "Hear this track without its bass, as it plays")
        self.spectrogram = SpectrogramSwitch(self, "", "Show the spectrogram or the waveform")
        self.meter = Meter(self)
        self.setMouseTracking(True)
        self._place_controls()
        self._connect_controls()

    def display(self, track: Track) -> None:
        chosen = track.id in self._state.selection.track_ids
        colour = track.colour if self._scene.is_heard(track) else look.silenced(track.colour)
        if track is self.track and (chosen, colour) == (self._chosen, self._colour):
            return
        self.track, self._chosen, self._colour = track, chosen, colour
        self.mute.setChecked(track.mute)
        self.solo.setChecked(track.solo)
        self.gain.display(10 * track.gain_db, colour)
        self.pan.display(100 * track.pan, colour)
        self.bass_only.setChecked(track.live_bass == "bass")
        self.no_bass.setChecked(track.live_bass == "rest")
        self.spectrogram.setChecked(track.view == "spectrogram")
        self._name_controls()
        self.update()

    def rename(self) -> None:
        box = QRect(LEFT - 4, NAME_BOX.top() - 1, RIGHT - LEFT + 4, BUTTON_HEIGHT + 2)
        NameEditor(self, box, self.track.name, lambda name: self._change("Rename track", name=name))

    def choose_colour(self, place: QPoint) -> None:
        menu = QMenu(self)
        for name, colour in zip(COLOUR_NAMES, PALETTE, strict=True):
            swatch = QPixmap(32, 32)
            swatch.fill(shade(colour))
            menu.addAction(QIcon(swatch), name).setData(colour)
        menu.triggered.connect(lambda action: self._change("Colour track", colour=action.data()))
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(place)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.meter.setGeometry(RIGHT + 5, LINE_TOPS[0], METER_WIDTH, self.height() - 2 * LINE_TOPS[0] - 1)
        for control in (self.gain, self.pan, self.bass_only, self.no_bass, self.spectrogram):
            control.setVisible(control.geometry().bottom() + 4 < self.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        heard = self._colour == self.track.colour
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), shade(look.CHOSEN_HEADER if self._chosen else colours.PANEL))
            painter.fillRect(COLOUR_BOX, shade(self._colour))
            painter.fillRect(0, self.height() - 1, self.width(), 1, shade(look.SEAM))
            painter.fillRect(self.width() - 1, 0, 1, self.height(), shade(look.SEAM))
            ink = colours.TEXT if heard else colours.DIM_TEXT
            draw_text(painter, QRectF(NAME_BOX), self.track.name, ink, Face(12, self._chosen))
            if self.track.clips:
                _draw_grip(painter)

    def _place_controls(self) -> None:
        first, second, third = LINE_TOPS
        last, pan_left = RIGHT - BUTTON_WIDTH, RIGHT - 2 * BUTTON_WIDTH - 12
        half = (last - LEFT - 6) // 2
        for control, left, top, width in (
            (self.mute, last - BUTTON_WIDTH - 2, first, BUTTON_WIDTH),
            (self.solo, last, first, BUTTON_WIDTH),
            (self.gain, LEFT, second, pan_left - LEFT - 4),
            (self.pan, pan_left, second, RIGHT - pan_left),
            (self.bass_only, LEFT, third, half),
            (self.no_bass, LEFT + half + 2, third, half),
            (self.spectrogram, last, third, BUTTON_WIDTH),
        ):
            control.setGeometry(left, top, width, BUTTON_HEIGHT)

    def _connect_controls(self) -> None:
        change = self._change
        self.mute.clicked.connect(lambda on: change("Mute" if on else "Unmute", mute=on))
        self.solo.clicked.connect(lambda on: change("Solo" if on else "Unsolo", solo=on))
        self.gain.changed.connect(lambda drag: change("Change gain", drag, gain_db=self.gain.gain_db))
        self.pan.changed.connect(lambda drag: change("Change pan", drag, pan=self.pan.value() / 100))
        self.bass_only.clicked.connect(lambda on: self._set_live_bass("bass" if on else "off"))
        self.no_bass.clicked.connect(lambda on: self._set_live_bass("rest" if on else "off"))
        self.spectrogram.clicked.connect(self._set_view)

    def _name_controls(self) -> None:
        self.setAccessibleName(f"Track {self.track.name}")
        for control, name in (
            (self.mute, "Mute"),
            (self.solo, "Solo"),
            (self.gain, "Gain"),
            (self.pan, "Pan"),
            (self.bass_only, "Bass only"),
            (self.no_bass, "No bass"),
            (self.spectrogram, "Spectrogram"),
            (self.meter, "Level"),
        ):
            control.setAccessibleName(f"{name}: {self.track.name}")

    def _set_live_bass(self, mode: LiveBass) -> None:
        self._change({"bass": "Bass only", "rest": "No bass", "off": "Full sound"}[mode], live_bass=mode)

    def _set_view(self, spectrogram: bool) -> None:
        view = "spectrogram" if spectrogram else "waveform"
        self._change(f"Show {view}", view=view)

    def _change(self, label: str, gesture: object = None, **fields: object) -> None:
        self._state.edit(label, change_track(self._state.project, self.track.id, **fields), gesture=gesture)


def _draw_grip(painter: QPainter) -> None:
    middle = GRIP_BOX.center()
    for dx in (-2, 2):
        for dy in (-4, 0, 4):
            painter.fillRect(middle.x() + dx, middle.y() + dy, 2, 2, shade(colours.DIM_TEXT, 0.75))
