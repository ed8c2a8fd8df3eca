"""From a project to the mixer's plain description of it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from dsp.values import Span
from dsp.work import QUIET, Audio, Work
from editor.audio.mixer import Mix, MixClip, MixTrack, render
from editor.project.model import Clip, Project, Track
from editor.project.sources import SourceStore

# Long enough to take the click out of a cut, and short enough to leave a drum's attack.
FADE_SECONDS = 0.003


def mix_of(
    project: Project,
    store: SourceStore,
    *,
    only: Collection[str] | None = None,
    extra: Iterable[Track] = (),
) -> Mix:
    """What is heard. `extra` tracks join the project's, and `only` these ids overrides mute and solo."""
    added = [mix_track(project, store, track) for track in extra]
    heard = {t.id for t in audible_tracks(project)} | {t.id for t in added} if only is None else only
    tracks = [mix_track(project, store, track) for track in project.tracks] + added
    clips = [clip for track in tracks for clip in track.clips]
    wide = any(track.pan for track in tracks) or any(clip.audio.shape[1] > 1 for clip in clips)
    return Mix(
        project.rate,
        max(project.channels, 2 if wide else 1),
        max((clip.end for clip in clips), default=0),
        tuple(track if track.id in heard else replace(track, gain=0.0) for track in tracks),
        project.layouts,
    )


def audible_tracks(project: Project) -> list[Track]:
    """Solo wins over mute, so that soloing a muted track lets it be heard."""
    soloed = [track for track in project.tracks if track.solo]
    return soloed or [track for track in project.tracks if not track.mute]


def mix_track(project: Project, store: SourceStore, track: Track) -> MixTrack:
    fade = round(FADE_SECONDS * project.rate)
    clips = tuple(_mix_clip(clip, store, fade) for clip in rejoined(track.clips))
    return MixTrack(track.id, clips, 10 ** (track.gain_db / 20), track.pan, track.live_bass)


def dry_mix(project: Project, store: SourceStore, track: Track, channels: int) -> Mix:
    """A track's clips alone, with no mixer setting."""
    dry = MixTrack(track.id, mix_track(project, store, track).clips)
    return Mix(project.rate, channels, max(project.frames, track.end), (dry,), project.layouts)


def track_audio(project: Project, store: SourceStore, track: Track, work: Work = QUIET) -> Audio:
    """A track's dry clips, read-only, from the timeline's start. Other tracks do not change its shape."""
    return render(dry_mix(project, store, track, track_channels(track)), Span(0, track.end), work)


def track_channels(track: Track) -> int:
    return max((clip.source.channels for clip in track.clips), default=1)


def rejoined(clips: Iterable[Clip]) -> list[Clip]:
    """In order, with the halves of a split that still touch made one again."""
    joined: list[Clip] = []
    open_ends: dict[tuple[str, int, int], int] = {}
    for clip in sorted(clips, key=lambda each: each.position):
        index = open_ends.pop((clip.source.id, clip.position, clip.offset), len(joined))
        if index == len(joined):
            joined.append(clip)
        else:
            joined[index] = replace(joined[index], length=joined[index].length + clip.length)
        open_ends[clip.source.id, clip.end, clip.offset + clip.length] = index
    return joined


def _mix_clip(clip: Clip, store: SourceStore, fade: int) -> MixClip:
    fade = min(fade, clip.length // 2)
    fade_in = fade if clip.offset > 0 else 0
    fade_out = fade if clip.offset + clip.length < clip.source.frames else 0
    return MixClip(store.audio(clip.source), clip.position, clip.offset, clip.length, fade_in, fade_out)
