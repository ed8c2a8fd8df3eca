"""A clip's waveform, from the whole song down to single samples."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from dsp.values import Span
from dsp.work import Audio
from editor.project.model import Clip, Source
from editor.project.pieces import pieces_of, source_frame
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
MOST_PASSES_READ = 3
_BOTTOM, _TOP = np.float32(-1), np.float32(1)


def magnification(sources: SourceStore, stack: Sequence[Clip]) -> float:
    """A power of two, which is 1 for audio whose peak is anywhere near full scale."""
    peak = max(_peak(sources, source) for clip in stack for source in clip.sources)
    if peak == 0 or 0.4 < peak < 2:
        return 1.0
    return min(2.0 ** math.floor(math.log2(0.8 / peak)), MOST_MAGNIFICATION)


@lru_cache(maxsize=4096)
def _peak(sources: SourceStore, source: Source) -> float:
    return sources.peaks(source).peak


def columns_of(sources: SourceStore, clip: Clip, frame: float, step: float, count: int) -> Audio:
    """`count` columns of `step` frames each, from `frame` on the timeline.

    The result is (channels, 2, 2, count): the peaks and then the RMS, each above zero and below it.
    """
    if clip.repeat or clip.mends:
        columns = _pieced_columns(sources, clip, frame, step, count)
    else:
        columns = _source_columns(sources, clip.source, frame - clip.position + clip.offset, step, count)
    if clip.fade_in or clip.fade_out:
        inside = frame - clip.position + step * (np.arange(count) + 0.5)
        gains = np.minimum(
            inside / max(clip.fade_in, 1e-3), (clip.length - inside) / max(clip.fade_out, 1e-3)
        )
        columns *= gains.clip(0, 1).astype(np.float32)
    return columns


def _stack_columns(
    sources: SourceStore, stack: Sequence[Clip], frame: float, step: float, count: int
) -> Audio:
    """Single samples add up. Wider columns add as powers do, which is close for unrelated sounds."""
    parts = [columns_of(sources, clip, frame, step, count) for clip in stack]
    if len(parts) == 1:
        return parts[0]
    widest = max(map(len, parts))
    parts = [part if len(part) == widest else part[:1] for part in parts]
    if step <= 1:
        return reduce(np.add, parts)
    return reduce(np.hypot, (np.maximum(part, 0) for part in parts))


def _source_columns(sources: SourceStore, source: Source, start: float, step: float, count: int) -> Audio:
    if step >= 1:
        lowest, highest, rms = sources.peaks(source).columns(start, step, count)
    else:
        lowest = highest = rms = _between_samples(sources.audio(source), start, step, count)
    columns = np.empty((source.channels, 2, 2, count), np.float32)
    columns[:, 0, 0] = highest.T
    np.negative(lowest.T, out=columns[:, 0, 1])
    np.minimum(columns[:, 0], rms.T[:, None], out=columns[:, 1])
    return columns


def _pieced_columns(sources: SourceStore, clip: Clip, frame: float, step: float, count: int) -> Audio:
    """Each column shows the piece that its middle is in."""
    span = Span(math.floor(frame), math.ceil(frame + step * count))
    columns = np.zeros((clip.source.channels, 2, 2, count), np.float32)
    if clip.repeat and span.length > MOST_PASSES_READ * clip.repeat.length and step >= 1:
        # One pass is read, and its columns serve all the others.
        lasting = tuple(mend for mend in clip.mends if not mend.once)
        single = Clip(clip.source, 0, clip.repeat.start, clip.repeat.length, mends=lasting)
        cycle = columns_of(sources, single, 0, step, math.ceil(clip.repeat.length / step))
        within = (
            source_frame(clip, span.start) - clip.repeat.start + step * np.arange(count)
        ) % single.length
        columns = cycle[..., np.minimum(np.rint(within / step).astype(np.intp), cycle.shape[-1] - 1)]
        once = replace(clip, repeat=None, mends=tuple(mend for mend in clip.mends if mend.once))
        pieces = [piece for piece in pieces_of(once, span) if piece.source != clip.source]
    else:
        pieces = pieces_of(clip, span)
    if not clip.repeat:
        # The source is read in one go, however many mends cut it up.
        columns = _source_columns(sources, clip.source, frame - clip.position + clip.offset, step, count)
        pieces = [piece for piece in pieces if piece.source != clip.source]
    for piece in pieces:
        first, last = (min(max(round((edge - frame) / step), 0), count) for edge in (piece.start, piece.end))
        if first < last:
            start = frame + first * step - piece.origin
            columns[..., first:last] = _source_columns(sources, piece.source, start, step, last - first)
    return columns


class Waveform(NamedTuple):
    """Of the sum of the clips in `stack`. `box` is the part of their body that is on screen."""

    stack: Sequence[Clip]
    box: QRectF
    colour: str


def draw_waveforms(
    painter: QPainter, sources: SourceStore, view: Viewport, waveforms: Iterable[Waveform]
) -> None:
    """All are read before any is drawn, which is quicker than going back and forth between numpy and Qt."""
    ratio = painter.device().devicePixelRatio()
    step = view.frames_per_pixel / ratio
    shown = [each for each in waveforms if round(each.box.width() * ratio) >= 1 and each.box.height() >= 4]
    read = [_shown_columns(sources, each, view, ratio) for each in shown]
    for (stack, box, colour), columns in zip(shown, read, strict=True):
        lanes = _lanes(box, len(columns))
        draw_columns(painter, round(box.left() * ratio) / ratio, columns, lanes, colour, step)
        if step < 1:
            for middle, _ in lanes:
                painter.fillRect(QRectF(box.left(), middle - 0.5, box.width(), 1), shade(colour, 0.18))
        if view.frames_per_pixel * DOTS_FROM_PX <= 1 and _has_room_for_channels(stack, box):
            clip = max(stack, key=lambda each: each.source.channels)
            frames = np.arange(max(view.span.start - 1, clip.position), min(view.span.end + 1, clip.end))
            samples = _stack_columns(sources, stack, frames[0], 1, len(frames))[:, 0, 0].T
            heights = (samples * np.float64(magnification(sources, stack))).clip(-1, 1)
            _draw_dots(painter, view.xs_of(frames.astype(np.float64)) + 0.5, heights, lanes, colour)


def _shown_columns(sources: SourceStore, waveform: Waveform, view: Viewport, ratio: float) -> Audio:
    """One for each device pixel, magnified, and with the channels joined if they must share a lane."""
    stack, box, _ = waveform
    step, gain = view.frames_per_pixel / ratio, magnification(sources, stack)
    first, count = round(box.left() * ratio) + round(view.offset * ratio), round(box.width() * ratio)
    columns = _stack_columns(sources, stack, first * step, step, count)
    if not _has_room_for_channels(stack, box):
        columns = np.maximum.reduce(columns, keepdims=True)
    return columns if gain == 1 else columns * gain


def _has_room_for_channels(stack: Sequence[Clip], box: QRectF) -> bool:
    return box.height() >= LOWEST_CHANNEL_PX * max(clip.source.channels for clip in stack)


def draw_columns(
    painter: QPainter, x: float, columns: Audio, lanes: list[tuple[float, float]], colour: str, step: float
) -> None:
    """`lanes` holds each channel's middle y, and the pixels from there to full scale."""
    bands, opacity = (1, 1.0) if step < RMS_FROM_FRAMES else (2, PEAK_OPACITY)
    for channel, (middle, height) in zip(columns[:, :bands].clip(_BOTTOM, _TOP), lanes, strict=True):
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
    np.copyto(places, nearest, where=np.abs(places - nearest) <= step / 2)
    first = min(max(math.floor(start), 0), len(audio) - 1)
    samples = audio[first : max(math.ceil(start + step * count), first) + 1]
    frames = np.arange(first, first + len(samples))
    return np.array([np.interp(places, frames, channel) for channel in samples.T], np.float32).T


def _draw_dots(
    painter: QPainter, xs: Heights, samples: Heights, lanes: list[tuple[float, float]], colour: str
) -> None:
    painter.setPen(QPen(shade(colour), 3, c=Qt.PenCapStyle.SquareCap))
    for channel, (middle, reach) in enumerate(lanes):
        painter.drawPointsNp(xs, middle - samples[:, channel] * reach)  # type: ignore[arg-type]
