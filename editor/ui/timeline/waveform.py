"""A clip's waveform, from the whole song down to single samples."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from dsp.work import Audio
from editor.project.model import Clip
from editor.project.sources import SourceStore
from editor.ui.timeline.bands import Band, Heights, draw_band
from editor.ui.timeline.look import shade
from editor.ui.timeline.viewport import Viewport

# Channels that would get less height than this share one waveform.
LOWEST_CHANNEL_PX = 12
# With fewer frames in a column than this, the wave itself shows and RMS says nothing.
RMS_FROM_FRAMES = 48
DOTS_FROM_PX = 6
PEAK_OPACITY = 0.55


class Columns(NamedTuple):
    """Each is (columns, channels), within -1 and 1."""

    lowest: Audio
    highest: Audio
    rms: Audio

    def merged(self) -> Columns:
        return Columns(
            *(pick(each.T.copy(), axis=0)[:, None] for pick, each in zip(_PICKS, self, strict=True))
        )


_PICKS = np.min, np.max, np.max


def columns_of(sources: SourceStore, clip: Clip, frame: float, step: float, count: int) -> Columns:
    """`count` columns of `step` frames each, from `frame` on the timeline."""
    start = frame - clip.position + clip.offset
    if step >= 1:
        found = sources.peaks(clip.source).columns(start, step, count)
    else:
        between = _between_samples(sources.audio(clip.source), start + step * np.arange(count))
        found = between, between, np.abs(between)
    return Columns(*(each.clip(-1, 1) for each in found))


def draw_waveform(
    painter: QPainter, sources: SourceStore, clip: Clip, view: Viewport, box: QRectF, colour: str
) -> None:
    """`box` is the part of the clip's body that is on screen."""
    ratio = painter.device().devicePixelRatio()
    first, count = round(box.left() * ratio), round(box.width() * ratio)
    if count < 1 or box.height() < 4:
        return
    step = view.frames_per_pixel / ratio
    columns = columns_of(sources, clip, (first + round(view.offset * ratio)) * step, step, count)
    apart = box.height() >= LOWEST_CHANNEL_PX * clip.source.channels
    lanes = _lanes(box, clip.source.channels if apart else 1)
    draw_columns(painter, first / ratio, columns if apart else columns.merged(), lanes, colour, step)
    if step < 1:
        for middle, _ in lanes:
            painter.fillRect(QRectF(box.left(), middle - 0.5, box.width(), 1), shade(colour, 0.18))
    if apart and view.frames_per_pixel * DOTS_FROM_PX <= 1:
        _draw_samples(painter, sources.audio(clip.source), clip, view, lanes, colour)


def draw_columns(
    painter: QPainter, x: float, columns: Columns, lanes: list[tuple[float, float]], colour: str, step: float
) -> None:
    """`lanes` holds each channel's middle y, and the pixels from there to full scale."""
    for channel, (middle, reach) in enumerate(lanes):
        lowest, highest, rms = (each[:, channel] * reach for each in columns)
        outer = Band(middle - highest, middle - lowest).joined(1.0)
        if step < RMS_FROM_FRAMES:
            draw_band(painter, x, outer, None, colour)
        else:
            core = Band(np.maximum(middle - rms, outer.top), np.minimum(middle + rms, outer.bottom))
            draw_band(painter, x, outer, core, colour, PEAK_OPACITY)


def _lanes(box: QRectF, count: int) -> list[tuple[float, float]]:
    height = box.height() / count
    return [(math.floor(box.top() + height * (lane + 0.5)) + 0.5, height / 2 - 1.5) for lane in range(count)]


def _between_samples(audio: Audio, places: Heights) -> Audio:
    places = places.clip(0, len(audio) - 1)
    before = places.astype(np.intp)
    share = (places - before).astype(np.float32)[:, None]
    blended: Audio = audio[before] * (1 - share) + audio[np.minimum(before + 1, len(audio) - 1)] * share
    return blended


def _draw_samples(
    painter: QPainter, audio: Audio, clip: Clip, view: Viewport, lanes: list[tuple[float, float]], colour: str
) -> None:
    frames = np.arange(max(view.span.start - 1, clip.position), min(view.span.end + 1, clip.end))
    samples = audio[frames - clip.position + clip.offset].astype(np.float64).clip(-1, 1)
    xs = view.xs_of(frames.astype(np.float64)) + 0.5
    # Round dots look better but cost more, so they wait until there are few.
    sparse = view.frames_per_pixel * DOTS_FROM_PX <= 0.4
    cap = Qt.PenCapStyle.RoundCap if sparse else Qt.PenCapStyle.SquareCap
    painter.setPen(QPen(shade(colour), 4.5 if sparse else 3, c=cap))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, sparse)
    for channel, (middle, reach) in enumerate(lanes):
        painter.drawPointsNp(xs, middle - samples[:, channel] * reach)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
