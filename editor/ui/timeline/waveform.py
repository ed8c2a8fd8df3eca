"""A clip's waveform, from the whole song down to single samples."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from dsp.work import Audio
from editor.project.model import Clip, Source
from editor.project.sources import SourceStore
from editor.ui.timeline.bands import Heights, draw_band, join_columns
from editor.ui.timeline.look import shade
from editor.ui.timeline.viewport import Viewport

# Channels that would get less height than this share one waveform.
LOWEST_CHANNEL_PX = 20
# With fewer frames in a column than this, the wave itself shows and RMS says nothing.
RMS_FROM_FRAMES = 48
DOTS_FROM_PX = 6
PEAK_OPACITY = 0.55
# Quiet stems are drawn larger, up to this. More would make a near-silent track look as if it played.
MOST_MAGNIFICATION = 4


@lru_cache(maxsize=256)
def magnification(sources: SourceStore, source: Source) -> float:
    """A power of two, which is 1 for audio whose peak is anywhere near full scale."""
    peak = sources.peaks(source).peak
    if peak == 0 or 0.4 < peak < 2:
        return 1.0
    return min(2.0 ** math.floor(math.log2(0.8 / peak)), MOST_MAGNIFICATION)


def columns_of(sources: SourceStore, clip: Clip, frame: float, step: float, count: int) -> Audio:
    """`count` columns of `step` frames each, from `frame` on the timeline.

    The result is (channels, 2, 2, count): the peaks and then the RMS, each above zero and below it.
    """
    start = frame - clip.position + clip.offset
    if step >= 1:
        lowest, highest, rms = sources.peaks(clip.source).columns(start, step, count)
    else:
        lowest = highest = rms = _between_samples(sources.audio(clip.source), start, step, count)
    columns = np.empty((clip.source.channels, 2, 2, count), np.float32)
    columns[:, 0, 0], columns[:, 0, 1] = highest.T, -lowest.T
    np.minimum(columns[:, 0], rms.T[:, None], out=columns[:, 1])
    return columns


def draw_waveform(
    painter: QPainter, sources: SourceStore, clip: Clip, view: Viewport, box: QRectF, colour: str
) -> None:
    """`box` is the part of the clip's body that is on screen."""
    ratio = painter.device().devicePixelRatio()
    first, count = round(box.left() * ratio), round(box.width() * ratio)
    if count < 1 or box.height() < 4:
        return
    step, gain = view.frames_per_pixel / ratio, magnification(sources, clip.source)
    columns = columns_of(sources, clip, (first + round(view.offset * ratio)) * step, step, count)
    apart = box.height() >= LOWEST_CHANNEL_PX * clip.source.channels
    lanes = _lanes(box, clip.source.channels if apart else 1)
    columns = columns if apart else columns.max(axis=0, keepdims=True)
    draw_columns(painter, first / ratio, columns * gain, lanes, colour, step)
    if step < 1:
        for middle, _ in lanes:
            painter.fillRect(QRectF(box.left(), middle - 0.5, box.width(), 1), shade(colour, 0.18))
    if apart and view.frames_per_pixel * DOTS_FROM_PX <= 1:
        frames = np.arange(max(view.span.start - 1, clip.position), min(view.span.end + 1, clip.end))
        samples = sources.audio(clip.source)[frames - clip.position + clip.offset] * np.float64(gain)
        _draw_dots(painter, view.xs_of(frames.astype(np.float64)) + 0.5, samples.clip(-1, 1), lanes, colour)


def draw_columns(
    painter: QPainter, x: float, columns: Audio, lanes: list[tuple[float, float]], colour: str, step: float
) -> None:
    """`lanes` holds each channel's middle y, and the pixels from there to full scale."""
    bands, opacity = (1, 1.0) if step < RMS_FROM_FRAMES else (2, PEAK_OPACITY)
    for channel, (middle, height) in zip(columns[:, :bands].clip(-1, 1), lanes, strict=True):
        channel *= height
        join_columns(channel[0])
        draw_band(painter, x, middle, channel, colour, opacity)


def _lanes(box: QRectF, count: int) -> list[tuple[float, float]]:
    height = box.height() / count
    return [(math.floor(box.top() + height * (lane + 0.5)) + 0.5, height / 2 - 1.5) for lane in range(count)]


def _between_samples(audio: Audio, start: float, step: float, count: int) -> Audio:
    """Straight lines from sample to sample. The column nearest to a sample shows its full height."""
    places = start + step * np.arange(count)
    nearest = np.rint(places)
    places = np.where(np.abs(places - nearest) <= step / 2, nearest, places).clip(0, len(audio) - 1)
    before = places.astype(np.intp)
    share = (places - before).astype(np.float32)[:, None]
    blended: Audio = audio[before] * (1 - share) + audio[np.minimum(before + 1, len(audio) - 1)] * share
    return blended


def _draw_dots(
    painter: QPainter, xs: Heights, samples: Heights, lanes: list[tuple[float, float]], colour: str
) -> None:
    painter.setPen(QPen(shade(colour), 3, c=Qt.PenCapStyle.SquareCap))
    for channel, (middle, reach) in enumerate(lanes):
        painter.drawPointsNp(xs, middle - samples[:, channel] * reach)  # type: ignore[arg-type]
