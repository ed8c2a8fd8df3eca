"""What actions need, in the words of a disabled button's tooltip."""

from editor.project.edits.tracks import can_merge
from editor.ui.actions.action import need
from editor.ui.jobs import Jobs
from editor.ui.state import EditorState


class Needs:
    def __init__(self, state: EditorState, jobs: Jobs) -> None:
        self.song = need(lambda: state.project.tracks, "Open a song first")
        self.free = need(lambda: not jobs.running("main"), "Wait for the running job, or cancel it")
        self.song_and_free = need(lambda: state.project.tracks, "Open a song first", self.free)
        self.savable = need(
            lambda: state.project.tracks or state.document.modified,
            "Open a song first",
            need(lambda: not jobs.running("saving"), "The project is being saved"),
        )
        self.span = need(lambda: state.selection.span, "Drag over the waveform first", self.song)
        self.clips = need(lambda: state.selection.clip_ids, "Click a clip's title first")
        self.tracks = need(lambda: len(state.tracks) > 1, "Select several tracks: Ctrl+click their names")
        self.sisters = need(
            lambda: can_merge(state.tracks),
            "Only parts of one split, or whole songs, can be merged",
            self.tracks,
        )
        self.grid = need(lambda: state.project.grid, "Set a tempo first", self.song)
        self.any_loop = need(lambda: state.project.loops, "Mark a loop first")
        self.loop = need(lambda: state.loops, "Click a loop first")
        self.occurrence = need(lambda: state.selection.occurrence is not None, "Click an occurrence first")
        self.sections = need(lambda: state.project.sections, "Find solos first")
        self.section = need(lambda: state.selection.section is not None, "Click a section first")
        self.section_or_span = need(
            lambda: state.selection.section is not None or state.selection.span,
            "Select a section or a stretch",
        )
        self.solos = need(
            lambda: any(section.kind == "solo" for section in state.project.sections),
            "There is no solo section: find solos first",
            self.song,
        )
        self.notes = need(lambda: any(track.notes for track in state.project.tracks), "Isolate bass first")
