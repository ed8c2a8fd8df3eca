"""Taking sound out of one track's clips and pouring it into another's. Only what changes is stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsp.transforms.areas import Area, Box, bounds_of
from dsp.transforms.spectral_editing import cut_out, margin_of
from dsp.values import Span
from dsp.work import Audio, Work, add_at, blocks
from editor.audio.channels import fit_channels
from editor.audio.clips import MixClip, raised_cosine
from editor.audio.mixer import RENDER_BLOCK, read_clips
from editor.project.edits.clips import reach_of
from editor.project.edits.mends import with_mend
from editor.project.model import Clip, Mend, Project, Track
from editor.project.rendering import mix_clip, rejoined, unbroken_runs
from editor.project.sources import SourceStore

# A mend runs on this far behind a clip's edge and fades there, so that drawing the edge out bares no click.
HIDDEN_SECONDS = 0.01


@dataclass(frozen=True)
class Portion:
    """Sound from one clip, before its fades, at `span` of the timeline. `played` gives it those fades."""

    clip: Clip
    span: Span
    audio: Audio
    played: MixClip

    @property
    def heard_span(self) -> Span:
        return _within(self.span, Span(self.clip.position, self.clip.end))


@dataclass(frozen=True)
class Transfers:
    """The tracks that these give back hold new sources of `store`."""

    project: Project
    store: SourceStore
    work: Work

    def portions(self, track: Track, areas: Sequence[Area]) -> list[Portion]:
        """What the areas hold in this track. Silence gives none."""
        rate, bounds, found = self.project.rate, bounds_of(areas), []
        if bounds is None:
            return []
        margin, hidden = margin_of(areas, rate), round(HIDDEN_SECONDS * rate)
        areas = [_past_the_end(area, track.end, margin) for area in areas]
        for clip in rejoined(track.clips):
            start, end = _within(bounds.span, Span(clip.position, clip.end))
            span = _within(Span(start - margin, end + margin), reach_of(clip, rate))
            if end + margin <= start or span.length <= 0:
                continue
            audio = cut_out(self._unfaded(clip, span), rate, areas, span.start, self.work)
            _fade_outside(audio, Span(clip.position - span.start, clip.end - span.start), hidden)
            sounding = _sounding(audio)
            span = Span(span.start + sounding.start, span.start + sounding.end)
            if span.length and span.start < clip.end and clip.position < span.end:
                found.append(self._portion(clip, span, audio[slice(*sounding)]))
        return found

    def taken_from(self, track: Track, portions: Sequence[Portion]) -> Track:
        """`portions` are this track's own."""
        for portion in portions:
            track = self._mended(track, portion.clip, portion.span, portion.audio, -1)
        return track

    def poured_into(self, track: Track, portions: Sequence[Portion], sign: int) -> Track:
        """What is heard of the track changes by exactly what was heard of the portions.

        A clip takes a portion as it is if the two are cut and faded alike, and as it was heard if the clip
        plays right through it. With no such clip, it becomes a clip of its own.
        """
        for portion in portions:
            wide = [clip for clip in rejoined(track.clips) if clip.source.channels >= portion.audio.shape[1]]
            clips = [(clip, mix_clip(clip, self.store, self.project.rate)) for clip in wide]
            edges = _edges(portion.played, portion.span)
            if alike := [clip for clip, played in clips if _edges(played, portion.span) == edges]:
                track = self._mended(track, alike[0], portion.span, portion.audio, sign)
                continue
            span = portion.heard_span
            audio = self.heard([portion], span, portion.audio.shape[1])
            if through := [clip for clip, played in clips if _edges(played, span) == (None, None)]:
                track = self._mended(track, through[0], span, audio, sign)
            else:
                source = self.store.add(audio if sign > 0 else -audio)
                own = Clip(source, span.start, 0, span.length, mends=(Mend(source, 0),))
                track = replace(track, clips=(*track.clips, own))
        return track

    def heard(self, portions: Sequence[Portion], span: Span, channels: int) -> Audio:
        """Their sum over `span` of the timeline, cut and faded as their clips are."""
        audio = self.work.allocate((span.length, channels))
        for portion in portions:
            for start, end in blocks(*portion.heard_span, RENDER_BLOCK):
                fitted = fit_channels(portion.played.read(start, end), channels, self.project.layouts)
                add_at(audio, start - span.start, fitted)
        return audio

    def correlation(self, track: Track, portions: Sequence[Portion]) -> float:
        """Their inner product, which is greatest for the track that holds the same sound."""
        clips, total = [mix_clip(clip, self.store, self.project.rate) for clip in track.clips], 0.0
        for portion in portions:
            for start, end in blocks(*portion.span, RENDER_BLOCK):
                own = read_clips(clips, start, end, portion.audio.shape[1], self.project.layouts)
                total += float(
                    np.vdot(own, portion.audio[start - portion.span.start : end - portion.span.start])
                )
        return total

    def _portion(self, clip: Clip, span: Span, audio: Audio) -> Portion:
        played = mix_clip(clip, self.store, self.project.rate)
        played = replace(played, audio=audio, offset=clip.position - span.start, repeat=None, mends=())
        return Portion(clip, span, audio, played)

    def _unfaded(self, clip: Clip, span: Span) -> Audio:
        played, shift = mix_clip(clip, self.store, self.project.rate), clip.offset - clip.position
        audio = self.work.allocate((span.length, clip.source.channels))
        for start, end in blocks(*span, RENDER_BLOCK):
            audio[start - span.start : end - span.start] = played.unfaded(start + shift, end + shift)
        return audio

    def _mended(self, track: Track, joined: Clip, span: Span, change: Audio, sign: int) -> Track:
        """Every clip that `joined` was made of gets the same mend, so that they still play as one."""
        stored = _within(span, reach_of(joined, self.project.rate))
        audio = self._unfaded(joined, stored)
        for start, end in blocks(0, len(change), RENDER_BLOCK):
            fitted = fit_channels(change[start:end], joined.source.channels, self.project.layouts)
            add_at(audio, span.start - stored.start + start, sign * fitted)
        origin = joined.position - joined.offset
        mend = Mend(self.store.add(audio), stored.start - origin, once=joined.repeat is not None)
        members = {
            clip.id for clip in next(run for run in unbroken_runs(track.clips) if run[0].id == joined.id)
        }
        return replace(track, clips=tuple(with_mend(c, mend) if c.id in members else c for c in track.clips))


def _past_the_end(area: Area, end: int, margin: int) -> Area:
    """A box fades out just inside its end. At the end of a track, that would leave a blip behind."""
    if isinstance(area, Box) and area.span.end >= end:
        return replace(area, span=Span(area.span.start, area.span.end + margin))
    return area


def _within(span: Span, limits: Span) -> Span:
    return Span(max(span.start, limits.start), min(span.end, limits.end))


def _fade_outside(audio: Audio, kept: Span, frames: int) -> None:
    for outside in (audio[: max(kept.start, 0)][::-1], audio[max(kept.end, 0) :]):
        fading = outside[:frames]
        fading *= raised_cosine(np.linspace(1, 0, frames, dtype=np.float32)[: len(fading)])
        outside[frames:] = 0


def _sounding(audio: Audio) -> Span:
    """From the first frame that is not silent to the last."""
    loud = [block for block in blocks(0, len(audio), RENDER_BLOCK) if audio[slice(*block)].any()]
    if not loud:
        return Span(0, 0)
    first, last = (
        block.start + np.flatnonzero(audio[slice(*block)].any(axis=1)) for block in (loud[0], loud[-1])
    )
    return Span(int(first[0]), int(last[-1]) + 1)


def _edges(clip: MixClip, span: Span) -> tuple[object, object]:
    """Each edge of the clip with its fades, if it shapes what is heard of `span`."""
    start, end = (clip.position, clip.declick_in, clip.fade_in), (clip.end, clip.declick_out, clip.fade_out)
    return (
        start if span.start < clip.position + max(start[1:]) else None,
        end if span.end > clip.end - max(end[1:]) else None,
    )
