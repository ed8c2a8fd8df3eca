"""Cut, copy, paste and the other commands that act on the time selection or the chosen clips."""

from dsp.values import Span
from editor.project import clipboard
from editor.project.clipboard import Copied
from editor.project.edits import clips, repeats
from editor.project.model import Clip, Project, Track
from editor.ui.commands.context import Context
from editor.ui.times import format_length


class ClipEditing:
    def __init__(self, context: Context) -> None:
        self._state, self._timeline = context.state, context.timeline
        self.copied: Copied | None = None
        # What was copied refers to audio that goes with its document.
        self._state.document_replaced.connect(self._forget)

    @property
    def chosen(self) -> list[Clip]:
        """The selected clips, or else those of the selected tracks that the selection or playhead is on."""
        selection, here = self._state.selection, self._state.playhead
        if selection.clip_ids:
            return clips.find_clips(self._state.project, selection.clip_ids)
        if span := selection.span:
            return [c for t in self._tracks for c in t.clips if c.position < span.end and span.start < c.end]
        if selection.at_playhead:
            return [clip for track in self._tracks for clip in _at(track, here)]
        return [clip for track in self._tracks for clip in track.clips]

    def split(self) -> None:
        """At the selection's edges, or else at the playhead."""
        state, project = self._state, self._state.project
        track_ids = {track.id for track in self._tracks}
        for frame in state.selection.span or [state.playhead]:
            chosen = [clip.id for track in project.tracks if track.id in track_ids for clip in track.clips]
            project = clips.split_clips(project, chosen, frame)
        state.edit("Split", project)
        state.select(at_playhead=True)

    def copy(self) -> None:
        if copied := self._selected():
            self.copied = copied
            self._state.said.emit(f"Copied {self._length(copied.span.length)}.")

    def cut(self) -> None:
        if copied := self._selected():
            self.copied = copied
            self.delete("Cut")

    def delete(self, verb: str = "Delete") -> None:
        state, span = self._state, self._span
        if span:
            track_ids = [track.id for track in self._tracks]
            state.edit(f"{verb} selection", clips.delete_span(state.project, track_ids, span))
        else:
            state.edit(f"{verb} clip", clips.delete_clips(state.project, self._chosen_ids))

    def paste(self) -> None:
        """At the selection's start, or else at the playhead, which then moves on for the next paste."""
        state, copied = self._state, self.copied
        assert copied
        targets = self._targets(copied)
        if len(targets) < len(copied.cuttings):
            state.said.emit(f"Select {len(copied.cuttings)} tracks to paste into.")
            return
        frame = state.selection.span.start if state.selection.span else state.playhead
        self._put("Paste", copied, frame, targets, as_span=False)
        if not state.playing:
            state.seek(frame + copied.span.length)

    def duplicate(self) -> None:
        """Straight after itself. The copy becomes the selection, so that the next goes after it."""
        if copied := self._selected():
            self._put("Duplicate", copied, copied.span.end, copied.track_ids, as_span=bool(self._span))

    def trim(self, edge: str) -> None:
        project = self._state.project
        for clip_id in self._state.selection.clip_ids:
            project = repeats.extend_clip(project, clip_id, **{edge: self._state.playhead})
        self._state.edit("Trim clip", project)

    def fade(self, edge: str) -> None:
        """From the clip's edge to the far side of the selection, or else to the playhead."""
        state, project = self._state, self._state.project
        start, end = state.selection.span or (state.playhead, state.playhead)
        for clip in self.chosen:
            if edge == "in" and clip.position < end <= clip.end:
                project = clips.fade_clips(project, {clip.id}, fade_in=end - clip.position)
            elif edge == "out" and clip.position <= start < clip.end:
                project = clips.fade_clips(project, {clip.id}, fade_out=clip.end - start)
        self._edit_or_say(
            f"Fade {edge}", project, f"Put the playhead in the clip, where it is to fade {edge}."
        )

    def crossfade(self) -> None:
        project = clips.crossfade_clips(self._state.project, self._chosen_ids)
        self._edit_or_say("Crossfade", project, "Drag one clip over the end of another first.")

    def remove_fades(self) -> None:
        project = clips.fade_clips(self._state.project, self._chosen_ids, fade_in=0, fade_out=0)
        self._state.edit("Remove fades", project)

    @property
    def repeats(self) -> bool:
        chosen = self.chosen
        return bool(chosen) and all(clip.repeat for clip in chosen)

    def switch_repeating(self) -> None:
        state = self._state
        if self.repeats:
            state.edit("Stop repeating", repeats.stop_repeating(state.project, self._chosen_ids))
        else:
            state.edit("Repeat clip", repeats.start_repeating(state.project, self._chosen_ids))
            state.said.emit("Drag the clip's end to repeat it.")

    @property
    def _tracks(self) -> list[Track]:
        state = self._state
        return state.tracks or ([state.track] if state.track else [])

    @property
    def _chosen_ids(self) -> set[str]:
        return {clip.id for clip in self.chosen}

    @property
    def _span(self) -> Span | None:
        """The selected time, unless clips are chosen."""
        return None if self._state.selection.clip_ids else self._state.selection.span

    def _selected(self) -> Copied | None:
        project, span = self._state.project, self._span
        if span:
            copied = clipboard.copy_span(project, [track.id for track in self._tracks], span)
        else:
            copied = clipboard.copy_clips(project, self._chosen_ids)
        if copied is None:
            self._state.said.emit("There is no audio in the selection.")
        return copied

    def _targets(self, copied: Copied) -> tuple[str, ...]:
        """As many selected tracks as were copied, or else the tracks that they came from."""
        project, selected = self._state.project, {track.id for track in self._tracks}
        if len(selected) == len(copied.cuttings):
            return tuple(track.id for track in project.tracks if track.id in selected)
        if len(copied.cuttings) == 1:
            return (self._tracks[-1].id,)
        return tuple(track_id for track_id in copied.track_ids if project.track(track_id))

    def _put(
        self, label: str, copied: Copied, frame: int, targets: tuple[str, ...], *, as_span: bool
    ) -> None:
        state, before = self._state, self._state.project
        state.edit(label, clipboard.paste(before, copied, frame, targets))
        if state.project is before:
            state.said.emit("That would reach past the end of the timeline.")
            return
        if replaced := clipboard.replaced_by(before, copied, frame, targets):
            state.said.emit(f"The copy replaced {self._length(replaced)} of what was there.")
        span = Span(frame, frame + copied.span.length)
        new = () if as_span else clipboard.pasted_ids(state.project, copied, frame, targets)
        nothing_else = {"loop_ids": (), "occurrence": None, "section": None}
        state.select(span=span if as_span else None, clip_ids=new, track_ids=targets, **nothing_else)
        self._timeline.reveal(frame)

    def _edit_or_say(self, label: str, project: Project, otherwise: str) -> None:
        if project == self._state.project:
            self._state.said.emit(otherwise)
        self._state.edit(label, project)

    def _length(self, frames: int) -> str:
        return format_length(frames, self._state.project.grid, self._state.project.rate)

    def _forget(self) -> None:
        self.copied = None


def _at(track: Track, frame: int) -> list[Clip]:
    """At a cut, the clip that ends there, which is the one that a split has just finished."""
    before = [clip for clip in track.clips if clip.position < frame <= clip.end]
    return before or [clip for clip in track.clips if clip.position == frame]
