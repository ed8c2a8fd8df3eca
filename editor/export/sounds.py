"""The audio files of an export, each described without rendering it."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dsp.values import Section, Span
from dsp.work import Audio, Work
from editor.audio.chunks import cue_chunks, loop_chunks, loop_tempo, position_chunk
from editor.audio.mixer import Mix, Mixer, crossfaded, highest_peak, render
from editor.audio.tags import NO_TAGS, Tags
from editor.export.options import ExportOptions
from editor.export.text import section_name
from editor.project.model import Clip, Project, Track
from editor.project.rendering import FADE_SECONDS, dry_mix, master_gain, mix_of, mix_track, track_channels
from editor.project.sources import SourceStore
from editor.project.tree import flattened


@dataclass(frozen=True)
class Sound:
    """`span` of `mix`. Its last `seam` frames blend into what precedes it, so that it loops with no click."""

    name: str
    mix: Mix
    span: Span
    chunks: bytes = b""
    seam: int = 0
    tags: Tags = NO_TAGS

    def audio(self, work: Work) -> Audio:
        audio = render(self.mix, self.span, work)
        if not self.seam:
            return audio
        looped = work.allocate(audio.shape)
        looped[:] = audio
        lead_in = Mixer(self.mix).read(self.span.start - self.seam, self.span.start)
        looped[-self.seam :] = crossfaded(audio[-self.seam :], lead_in)
        return looped

    def peak(self, work: Work) -> float:
        return highest_peak(self.mix, Span(self.span.start - self.seam, self.span.end), work)


def chosen_tracks(project: Project, options: ExportOptions) -> list[Track]:
    """Each with the mix that the tree gives it."""
    tracks = flattened(project).tracks
    return [t for t in tracks if t.clips and (options.track_ids is None or t.id in options.track_ids)]


def stem(project: Project, store: SourceStore, track: Track, span: Span, *, faders: bool) -> Sound:
    """With the track's own channels, though a mono track that is panned needs two."""
    heard = mix_track(project, store, track if faders else replace(track, gain_db=0.0, pan=0.0))
    channels = max(track_channels(track), 2 if heard.pan else 1)
    gain = master_gain(project) if faders else 1.0
    mix = Mix(project.rate, channels, span.end, (heard,), project.layouts, gain)
    return Sound(track.name, mix, span, _place(project, span))


def mixdown(project: Project, store: SourceStore, options: ExportOptions, span: Span) -> list[Sound]:
    mix = mix_of(project, store, only=options.track_ids)
    heard = any(track.gain and track.clips for track in mix.tracks)
    return [Sound(f"{options.name} mix", mix, span, _place(project, span))] if heard else []


def loops(project: Project, store: SourceStore, options: ExportOptions) -> list[Sound]:
    tracks = chosen_tracks(project, options)
    sounds = []
    for track in tracks:
        if track.cycle and track.cycle.source.frames:
            source = track.cycle.source
            cycle = replace(track, clips=(Clip(source, 0, 0, source.frames),))
            sounds.append(_loop(project, store, track.name, cycle, Span(0, source.frames), track.cycle.beats))
    for named in project.loops:
        home, span = project.track(named.track_id), named.loop.span
        by_default = named.track_id in [track.id for track in tracks] and not named.suggested
        if (
            home
            and span.length > 0
            and (by_default if options.loop_ids is None else named.id in options.loop_ids)
        ):
            beats = named.loop.length / project.grid.beat_frames(project.rate) if project.grid else 0
            seam = min(round(FADE_SECONDS * project.rate), span.length // 2)
            sounds.append(replace(_loop(project, store, named.name, home, span, beats), seam=seam))
    return sounds


def sections_within(project: Project, span: Span) -> list[Section]:
    """Cut to the span, and counted from its start."""
    return [
        replace(each, start=max(each.start - span.start, 0), end=min(each.end, span.end) - span.start)
        for each in project.sections
        if each.start < span.end and span.start < each.end
    ]


def _loop(project: Project, store: SourceStore, name: str, track: Track, span: Span, beats: float) -> Sound:
    """The tempo goes into the name too, for FLAC and for programs that read no chunks."""
    shape = span.length, project.rate, beats, project.grid
    tempo = loop_tempo(*shape)
    mix = dry_mix(project, store, track, track_channels(track))
    ending = f" {round(tempo, 2):g} bpm" if tempo else "" if "loop" in name.lower() else " loop"
    return Sound(name + ending, mix, span, loop_chunks(*shape))


def _place(project: Project, span: Span) -> bytes:
    cues = cue_chunks((each.start, section_name(each)) for each in sections_within(project, span))
    return cues + (position_chunk(span.start) if span.start else b"")
