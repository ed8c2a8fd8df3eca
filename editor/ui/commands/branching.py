"""Commands on the tree: folding, and choosing how a track is heard."""

from editor.project.edits import tracks, tree
from editor.project.model import Track
from editor.project.tree import chosen_split, group_of, heard_split, parts_of
from editor.ui.commands.context import Context
from editor.ui.commands.unmixing import Unmixing


class Branching:
    def __init__(self, context: Context, unmixing: Unmixing) -> None:
        self._state, self._unmixing = context.state, unmixing

    @property
    def branch(self) -> Track | None:
        """The current track if it has been taken apart, and else the one that it is a part of."""
        track = self._state.track
        return track if track is None or track.splits else self._state.project.track(track.parent)

    def fold(self) -> None:
        """The current track's parts, or else the group or the track that it is in."""
        state, track, branch = self._state, self._state.track, self.branch
        assert track
        assert branch
        group = group_of(state.project, track)
        if group and track.split and (group.folded or len(state.tracks) > 1 or not track.splits):
            project = tree.change_group(state.project, track.split, group.kind, folded=not group.folded)
            state.edit("Unfold" if group.folded else "Fold", project)
            members = (
                each.id for each in project.tracks if (each.split, each.kind) == (track.split, track.kind)
            )
            state.select(track_ids=tuple(members), clip_ids=())
        else:
            project = tracks.change_track(state.project, branch.id, folded=not branch.folded)
            state.edit("Unfold" if branch.folded else "Fold", project)
            state.select(track_ids=(branch.id,), clip_ids=())

    def hear_next(self) -> None:
        """From the whole to each way of splitting it in turn, and round again."""
        state, branch = self._state, self.branch
        assert branch
        heard, chosen = heard_split(state.project, branch), chosen_split(branch)
        here = heard or (chosen if chosen and chosen.stale and not branch.whole else None)
        later = branch.splits[branch.splits.index(here) + 1 :] if here else branch.splits
        if not later:
            state.edit("Hear whole", tree.hear_whole(state.project, branch.id))
            return
        state.edit("Hear parts", tree.hear_split(state.project, later[0].id))
        if later[0].stale:
            self._unmixing.bring_up_to_date(later[0].recipe)

    def shown_parts(self) -> list[Track]:
        split = chosen_split(self.branch) if self.branch else None
        return parts_of(self._state.project, split) if split else []

    def delete_parts(self) -> None:
        ids = [track.id for track in self.shown_parts()]
        self._state.edit("Delete parts", tracks.delete_tracks(self._state.project, ids))
