"""Spectrograms, drawn from tiles that a thread computes as they come into view."""

from __future__ import annotations

import math
from collections import OrderedDict
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, QRectF, QTimer, Signal
from PySide6.QtGui import QImage, QPainter

from editor.project.model import Clip, Source
from editor.ui import colours
from editor.ui.timeline.look import shade
from editor.ui.timeline.scene import Scene
from editor.ui.timeline.spectra import TILE_COLUMNS, TILE_ROWS, height_of, tile_levels
from editor.ui.timeline.text import TINY, draw_text

# A quarter of a megabyte each.
KEPT_TILES = 256
FINEST_HOP = 8
POLL_MS = 30
# Tiles and repaints slow each other over the GIL. Until the view has been still this long, the thread rests
# between blocks: smoother zooming against a later picture.
SETTLE_MS = 25
REST_SECONDS = 0.06
HEAT = ("#0d0e14", "#1d1a4a", "#5a2182", "#a8327d", "#ea5f5a", "#fdae6b", "#fdf6c3")
MARKED_HZ = {100: "100", 1000: "1k", 10000: "10k"}
# Zoom levels to borrow a picture from while the right one is on its way, as powers of two.
_STAND_INS = (1, -1, 2, -2, 3, 4, 5, 6)


class Tile(NamedTuple):
    source: Source
    hop: int
    number: int


class Spectrograms(QObject):
    """Call `draw` for each clip on screen, and then `fetch`."""

    tiles_arrived = Signal()

    def __init__(self, scene: Scene, parent: QObject) -> None:
        super().__init__(parent)
        self._scene = scene
        self._images: OrderedDict[Tile, QImage] = OrderedDict()
        self._wanted: dict[Tile, None] = {}
        self._pending: dict[Tile, Future[NDArray[np.uint8]]] = {}
        self._thread = ThreadPoolExecutor(1, "spectrogram")
        # Polled, so that the thread never touches a widget that may be gone.
        self._poll = QTimer(self, interval=POLL_MS)
        self._poll.timeout.connect(self._collect)
        self._still = Event()
        self._still.set()
        self._settle = QTimer(self, interval=SETTLE_MS, singleShot=True)
        self._settle.timeout.connect(self._settled)
        scene.view.changed.connect(self._unsettle)
        scene.state.document_replaced.connect(self._forget)
        thread = self._thread
        self.destroyed.connect(lambda: thread.shutdown(wait=False, cancel_futures=True))

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    def draw(self, painter: QPainter, clip: Clip, box: QRectF) -> None:
        """`box` is the part of the clip's body that is on screen."""
        hop = max(1 << max(round(math.log2(self._scene.view.frames_per_pixel)), 0), FINEST_HOP)
        painter.fillRect(box, shade(HEAT[0]))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for tile, part in self._tiles(clip, hop, box):
            if not self._draw_tile(painter, clip, tile, part):
                self._wanted[tile] = None
                self._draw_stand_in(painter, clip, hop, part)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, False)

    def fetch(self) -> None:
        """Compute the tiles that were missing, and drop the orders for those no longer in view."""
        state, give_way = self._scene.state, partial(self._still.wait, REST_SECONDS)
        for tile in [tile for tile in self._pending if tile not in self._wanted]:
            if self._pending[tile].cancel():
                del self._pending[tile]
        for tile in self._wanted:
            if tile not in self._pending:
                order = state.document.sources.audio(tile.source), state.project.rate, tile.hop, tile.number
                self._pending[tile] = self._thread.submit(tile_levels, *order, give_way)
        self._wanted.clear()
        if self._settle.isActive():
            # Counted from the end of the repaint, however long that took.
            self._settle.start()
        if self._pending and not self._poll.isActive():
            self._poll.start()

    def _tiles(self, clip: Clip, hop: int, box: QRectF) -> list[tuple[Tile, QRectF]]:
        """Those under `box`, each with its share of it."""
        view, origin, length = self._scene.view, clip.position - clip.offset, hop * TILE_COLUMNS
        first, last = (int((view.frame_at(x) - origin) // length) for x in (box.left(), box.right()))
        shares = []
        for number in range(max(first, 0), min(last, (clip.source.frames - 1) // length) + 1):
            left, right = (round(view.x_of(origin + edge * length)) for edge in (number, number + 1))
            share = box.intersected(QRectF(left, box.top(), right - left, box.height()))
            if not share.isEmpty():
                shares.append((Tile(clip.source, hop, number), share))
        return shares

    def _draw_tile(self, painter: QPainter, clip: Clip, tile: Tile, box: QRectF) -> bool:
        if tile not in self._images:
            return False
        self._images.move_to_end(tile)
        view = self._scene.view
        column = (view.frame_at(box.left()) - clip.position + clip.offset) / tile.hop
        left = max(column - tile.number * TILE_COLUMNS, 0)
        width = min(box.width() * view.frames_per_pixel / tile.hop, TILE_COLUMNS - left)
        painter.drawImage(box, self._images[tile], QRectF(left, 0, width, TILE_ROWS))
        return True

    def _draw_stand_in(self, painter: QPainter, clip: Clip, hop: int, box: QRectF) -> None:
        for power in _STAND_INS:
            tiles = self._tiles(clip, int(hop * 2**power), box)
            if sum(self._draw_tile(painter, clip, tile, part) for tile, part in tiles):
                return

    def _collect(self) -> None:
        done = [tile for tile, future in self._pending.items() if future.done()]
        for tile in done:
            # Blank first: if the tile failed, its error is raised once and it is not ordered again.
            self._images[tile] = QImage()
            self._images[tile] = _coloured(self._pending.pop(tile).result())
        while len(self._images) > KEPT_TILES:
            self._images.popitem(last=False)
        if not self._pending:
            self._poll.stop()
        if done:
            self.tiles_arrived.emit()

    def _unsettle(self) -> None:
        self._still.clear()
        self._settle.start()

    def _settled(self) -> None:
        self._still.set()

    def _forget(self) -> None:
        for future in self._pending.values():
            future.cancel()
        self._pending.clear()
        self._images.clear()


def draw_frequency_scale(painter: QPainter, box: QRectF, rate: int) -> None:
    if box.height() < 48:
        return
    for hz, label in MARKED_HZ.items():
        if hz < rate / 2:
            y = round(box.bottom() - box.height() * height_of(hz, rate))
            painter.fillRect(QRectF(box.left(), y - 6, 9 + 6 * len(label), 12), shade(HEAT[0], 0.6))
            painter.fillRect(QRectF(box.left(), y, 4, 1), shade(colours.TEXT))
            draw_text(painter, QRectF(box.left() + 6, y - 6, 30, 12), label, colours.TEXT, TINY)


def _heat_table() -> list[int]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in HEAT])
    places = np.linspace(0, 255, len(HEAT))
    red, green, blue = (np.interp(np.arange(256), places, each).astype(np.int64) for each in stops.T)
    return [int(pixel) for pixel in 0xFF000000 | red << 16 | green << 8 | blue]


_HEAT_TABLE = _heat_table()


def _coloured(levels: NDArray[np.uint8]) -> QImage:
    image = QImage(levels.data, TILE_COLUMNS, TILE_ROWS, TILE_COLUMNS, QImage.Format.Format_Indexed8)
    image.setColorTable(_HEAT_TABLE)
    return image.convertToFormat(QImage.Format.Format_RGB32)
