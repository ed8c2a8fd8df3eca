"""Mending a separation by hand: moving what is selected in one stem to another, so that the tree adds up.

The sound leaves the donor, all that was made from it and every track that it is a part of. It joins the
receiver in the same way. The track that both are parts of does not change.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from dsp.errors import InputError
from dsp.transforms.areas import Area
from dsp.values import Span
from dsp.work import QUIET, Work, remainder
from editor.audio.mixer import render
from editor.project import tree
from editor.project.model import Project, Source, Split, Track
from editor.project.rendering import dry_mix, track_channels
from editor.project.sources import SourceStore
from editor.project.transfers import Portion, Transfers


def mended_tracks(
    project: Project,
    store: SourceStore,
    donor: Track,
    receiver: Track | None,
    areas: Sequence[Area],
    work: Work = QUIET,
) -> list[Track]:
    """The tracks that change. With no `receiver` the sound is erased. Raises InputError if there is none."""
    mending = _Mending(Transfers(project, store, work), areas)
    portions = mending.take(donor)
    if not portions:
        raise InputError(f"{donor.name} is silent there, so there is nothing to move.")
    if receiver:
        lines = [[track, *tree.ancestors(project, track)] for track in (donor, receiver)]
        shared = {track.id for track in lines[0]} & {track.id for track in lines[1]}
        giving, getting = ([track for track in line if track.id not in shared] for line in lines)
        for part, track in pairwise(giving):
            mending.pour(track, portions, -1, part.split)
        for part, track in pairwise(getting):
            mending.pour(track, portions, 1, part.split)
        mending.pour(receiver, portions, 1)
    return mending.changed


def parted(
    project: Project, store: SourceStore, track: Track, areas: Sequence[Area], span: Span, work: Work = QUIET
) -> tuple[Source, Source]:
    """To hear first: what a mend would take from the track over `span`, and what it would leave."""
    transfers, channels = Transfers(project, store, work), track_channels(track)
    taken = transfers.heard(transfers.portions(track, areas), span, channels)
    whole = render(dry_mix(project, store, track, channels), span, work)
    return store.add(taken), store.add(remainder(whole, [taken], work))


class _Mending:
    def __init__(self, transfers: Transfers, areas: Sequence[Area]) -> None:
        self.changed: list[Track] = []
        self._transfers, self._areas, self._project = transfers, areas, transfers.project

    def take(self, track: Track) -> list[Portion]:
        """Masking is linear, so parts that are masked alike still add up to their masked parent."""
        portions = self._transfers.portions(track, self._areas)
        if portions:
            self.changed.append(self._transfers.taken_from(track, portions))
        for split in self._splits(track):
            if len(split.recipe.inputs) > 1:
                # Its parts add up only together with those of the run's other input.
                self._pour_into_a_part(split, portions, -1)
            else:
                for part in tree.parts_of(self._project, split):
                    self.take(part)
        return portions

    def pour(self, track: Track, portions: Sequence[Portion], sign: int, done: str | None = None) -> None:
        """Into the track, and into one part of each of its splits but the one that is `done`."""
        poured = self._transfers.poured_into(track, portions, sign)
        if track.splits and len(poured.clips) > len(track.clips):
            # Its parts would follow the new clip, and so get the sound twice.
            raise InputError(
                f"{track.name} has a cut or a fade there that the other stem lacks. Select beside it."
            )
        self.changed.append(poured)
        for split in self._splits(track):
            if split.id != done:
                self._pour_into_a_part(split, portions, sign)

    def _pour_into_a_part(self, split: Split, portions: Sequence[Portion], sign: int) -> None:
        """Sound that arrives joins the remainder. Sound that leaves comes out of the part with most of it."""
        parts = tree.parts_of(self._project, split)
        if portions and sign > 0:
            self.pour(tree.remainder_of(self._project, split), portions, sign)
        elif portions:
            self.pour(
                max(parts, key=lambda part: self._transfers.correlation(part, portions)), portions, sign
            )

    def _splits(self, track: Track) -> list[Split]:
        return [split for split in track.splits if not split.stale and tree.parts_of(self._project, split)]
