"""What shows a clip's edits: its fades, repeats, mends and overlaps, and the grips that change them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QIcon, QPainter, QPen, QPolygonF

from dsp.values import Span
from editor.project.model import Clip
from editor.project.pieces import mended_spans, seams_of
from editor.ui import colours
from editor.ui.theme import icon
from editor.ui.timeline import look
from editor.ui.timeline.look import TITLE_HEIGHT, shade
from editor.ui.timeline.text import TINY, draw_text, width_of
from editor.ui.timeline.viewport import Viewport

Grip = Literal["fade_in", "fade_out", "repeat"]

FADE_GRIP_PX = 7
REPEAT_GRIP_PX = 14
# A smaller body is left to selecting and trimming.
SMALLEST_BODY_WITH_GRIPS = 40, 22
CLOSEST_SEAMS_PX = 5
_OVERLAP = "overlap"


def grips_of(clip: Clip, view: Viewport, row: QRectF) -> dict[Grip, QRectF]:
    """Where they lie in the lane, for a clip in this row."""
    left, right, top = round(view.x_of(clip.position)), round(view.x_of(clip.end)), row.top() + TITLE_HEIGHT
    width, height = SMALLEST_BODY_WITH_GRIPS
    if right - left < width or row.bottom() - top < height:
        return {}
    size, large = FADE_GRIP_PX, REPEAT_GRIP_PX
    first = min(
        max(round(view.x_of(clip.position + clip.fade_in)) - size // 2, left + 1), right - 2 * size - 2
    )
    last = max(
        min(round(view.x_of(clip.end - clip.fade_out)) - size // 2, right - size - 1), first + size + 1
    )
    return {
        "fade_in": QRectF(first, top + 1, size, size),
        "fade_out": QRectF(last, top + 1, size, size),
        "repeat": QRectF(right - large - 2, row.bottom() - large - 1, large, large),
    }


def draw_grips(painter: QPainter, clip: Clip, view: Viewport, row: QRectF) -> None:
    for grip, box in grips_of(clip, view, row).items():
        if grip == "repeat":
            look.fill_rounded(painter, box, shade(colours.ACCENT if clip.repeat else colours.RAISED))
            state = QIcon.State.On if clip.repeat else QIcon.State.Off
            icon("loop").paint(painter, box.toRect().adjusted(1, 1, -1, -1), state=state)
        else:
            painter.fillRect(box, shade(colours.CANVAS))
            painter.fillRect(box.adjusted(1, 1, -1, -1), shade(colours.TEXT))


def draw_fades(painter: QPainter, clip: Clip, view: Viewport, body: QRectF, *, veiled: bool) -> None:
    """`body` is the part that is on screen. Where the picture does not shrink with a fade, it is `veiled`."""
    if not clip.fade_in and not clip.fade_out:
        return
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    shown = view.frame_at(body.left()), view.frame_at(body.right())
    for silent, full in ((clip.position, clip.position + clip.fade_in), (clip.end, clip.end - clip.fade_out)):
        first, last = max(min(silent, full), shown[0]), min(max(silent, full), shown[1])
        if first < last:
            line = [
                QPointF(view.x_of(frame), body.bottom() - body.height() * (frame - silent) / (full - silent))
                for frame in (first, last)
            ]
            above = QPolygonF([*line, *(QPointF(point.x(), body.top()) for point in reversed(line))])
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(shade(colours.CANVAS, 0.7 if veiled else 0.3))
            painter.drawPolygon(above)
            painter.setPen(QPen(shade(colours.TEXT, 0.8), 1))
            painter.drawLine(*line)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def draw_seams(painter: QPainter, clip: Clip, view: Viewport, box: QRectF) -> None:
    """A notch in the title and a line below it, wherever a repeat starts again."""
    if clip.repeat and clip.repeat.length >= CLOSEST_SEAMS_PX * view.frames_per_pixel:
        seams, top = seams_of(clip, view.span), round(box.top())
        xs = np.rint(view.xs_of(np.array(seams, np.float64))).astype(np.intp)
        look.fill_all(painter, xs, top, 1, round(box.height()), shade(colours.CANVAS, 0.6))
        for reach in (1, 2):
            look.fill_all(painter, xs - reach, top + 2 - reach, 2 * reach + 1, 2, shade(colours.CANVAS))


def draw_mends(painter: QPainter, clip: Clip, view: Viewport, box: QRectF) -> None:
    """A line under the title, along what was mended by hand."""
    if clip.mends and (not clip.repeat or clip.repeat.length >= CLOSEST_SEAMS_PX * view.frames_per_pixel):
        shown = Span(max(clip.position, view.span.start), min(clip.end, view.span.end))
        top = round(box.top()) + TITLE_HEIGHT
        edges = np.array(mended_spans(clip, shown), np.float64).reshape(-1, 2).T
        lefts, rights = np.rint(view.xs_of(edges)).astype(np.intp)
        widths = np.maximum(rights - lefts, 1)
        # Edged in dark, or it would be lost in the bright line that shows where a stem plays.
        look.fill_all(painter, lefts - 1, top - 1, widths + 2, 4, shade(colours.CANVAS))
        look.fill_all(painter, lefts, top, widths, 2, shade(colours.TEXT))


def draw_overlaps(painter: QPainter, overlaps: Sequence[Span], view: Viewport, row: QRectF) -> None:
    """Clips that overlap are all heard, so the title there is hatched."""
    for span in overlaps:
        left, right = (round(view.x_of(edge)) for edge in span)
        box = QRectF(left, row.top(), max(right - left, 1), row.height()).intersected(row)
        title = QRectF(box.left(), box.top(), box.width(), TITLE_HEIGHT)
        painter.fillRect(box, shade(colours.ACCENT, 0.07))
        painter.fillRect(title, QBrush(shade(colours.ACCENT, 0.75), Qt.BrushStyle.BDiagPattern))
        for x in (box.left(), box.right() - 1):
            painter.fillRect(QRectF(x, box.top(), 1, box.height()), shade(colours.ACCENT, 0.45))
        width = width_of(_OVERLAP, TINY) + 8
        if title.width() > width + 16:
            tag = QRectF(round(title.center().x() - width / 2), title.top() + 2, width, TITLE_HEIGHT - 4)
            look.fill_rounded(painter, tag, shade(colours.ACCENT))
            draw_text(painter, tag.adjusted(4, 0, 0, 0), _OVERLAP, colours.ON_ACCENT, TINY)
