"""From a project to the mixer's plain description of it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

from dsp.values import Span
from dsp.work import QUIET, Audio, Work
from editor.audio.clips import MixClip, MixMend
from editor.audio.mixer import Mix, MixTrack, render
from editor.project.model import Clip, Project, Track
from editor.project.pieces import source_frame
from editor.project.sources import SourceStore
from editor.project.tree import audible_tracks, flattened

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
    tracks = [mix_track(project, store, track) for track in flattened(project).tracks] + added
    clips = [clip for track in tracks for clip in track.clips]
    wide = any(track.pan for track in tracks) or any(clip.audio.shape[1] > 1 for clip in clips)
    return Mix(
        project.rate,
        max(project.channels, 2 if wide else 1),
        max((clip.end for clip in clips), default=0),
        tuple(track if track.id in heard else replace(track, gain=0.0) for track in tracks),
        project.layouts,
        master_gain(project),
    )


def master_gain(project: Project) -> float:
    return float(10 ** (project.master_db / 20))


def mix_track(project: Project, store: SourceStore, track: Track) -> MixTrack:
    clips = tuple(mix_clip(clip, store, project.rate) for clip in rejoined(track.clips))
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
    """In order, with the halves of a split that still touch, and have no fade there, made one again."""
    return [
        replace(run[0], length=run[-1].end - run[0].position, fade_out=run[-1].fade_out)
        if run[1:]
        else run[0]
        for run in unbroken_runs(clips)
    ]


def unbroken_runs(clips: Iterable[Clip]) -> list[list[Clip]]:
    """The clips that `rejoined` makes one of."""
    runs: list[list[Clip]] = []
    open_ends: dict[tuple[object, int], list[Clip]] = {}
    for clip in sorted(clips, key=lambda each: each.position):
        material = clip.source, clip.position - clip.offset, clip.repeat, clip.mends
        run = [] if clip.fade_in else open_ends.pop((material, clip.position), [])
        if not run:
            runs.append(run)
        run.append(clip)
        if not clip.fade_out:
            open_ends[material, clip.end] = run
    return runs


def mix_clip(clip: Clip, store: SourceStore, rate: int) -> MixClip:
    """An edge that cuts into the source is declicked, unless the user's fade there is long enough."""
    declick = min(round(FADE_SECONDS * rate), clip.length // 2)
    cut_start = source_frame(clip, clip.position) > 0 and clip.fade_in < declick
    cut_end = source_frame(clip, clip.end - 1) + 1 < clip.source.frames and clip.fade_out < declick
    return MixClip(
        store.audio(clip.source),
        clip.position,
        clip.offset,
        clip.length,
        declick_in=declick if cut_start else 0,
        declick_out=declick if cut_end else 0,
        fade_in=clip.fade_in,
        fade_out=clip.fade_out,
        repeat=clip.repeat,
        seam=min(round(FADE_SECONDS * rate), clip.repeat.length // 2) if clip.repeat else 0,
        mends=tuple(MixMend(store.audio(mend.source), mend.offset, mend.once) for mend in clip.mends),
    )
