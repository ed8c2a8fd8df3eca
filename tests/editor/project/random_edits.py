"""One edit after another, drawn from a seed, with arguments that are often out of range."""

from contextlib import suppress
from dataclasses import replace
from random import Random

from dsp.errors import InputError
from dsp.transforms.areas import Box, Stroke
from dsp.values import Span
from editor.project import clipboard
from editor.project.edits import clips, grid, loops, mends, repeats, sections, tracks
from editor.project.mending import mended_tracks
from editor.project.model import Project
from editor.project.sources import SourceStore
from tests.editor.project.samples import AWKWARD_NAME, noise


def random_edit(project: Project, store: SourceStore, rng: Random) -> Project:
    def some(things):
        return [each.id for each in rng.sample(things, min(len(things), rng.randint(1, 3)))] or ["gone"]

    track_ids, loop_ids = some(project.tracks), some(project.loops)
    clip_ids = some([clip for track in project.tracks for clip in track.clips])
    track, loop = track_ids[0], loop_ids[0]
    frame, other = rng.randint(-100, 900), rng.randint(-100, 900)
    span, index = Span(frame, other), rng.randint(-1, 4)
    name = rng.choice([AWKWARD_NAME, "", "Bass", "a\nb", "\udc80", "x" * 2000])
    kind = rng.choice(["solo", "ensemble", "silence"])

    def add_track(project):
        return tracks.add_track(project, name, store.add(noise(500, rng.randint(1, 2))), position=frame)

    def paste(project, copied):
        return clipboard.paste(project, copied, other) if copied else project

    def mend(project):
        donor = project.track(track)
        area = rng.choice([Box(span), Box(span, 500, 2000), Stroke(((frame, 300), (other, 3000)), 50, 0.5)])
        receiver = rng.choice([None, *mends.receivers(project, donor)]) if donor else None
        with suppress(InputError):
            if donor and area.span.length > 0:
                changed = mended_tracks(project, store, donor, receiver, [area])
                return mends.with_mended_tracks(project, project, changed)
        return project

    edit, *arguments = rng.choice(
        [
            (add_track,),
            (add_track,),
            (
                lambda p: tracks.change_track(
                    p, track, name=name, gain_db=frame, pan=other / 99, solo=index > 1
                ),
            ),
            (lambda p: clips.move_clips(p, clip_ids, frame, to_track=track),),
            (lambda p: clips.trim_clip(p, clip_ids[0], start=frame, end=other),),
            (tracks.reorder_track, track, index),
            (tracks.duplicate_track, track),
            (tracks.delete_tracks, track_ids[:1]),
            (tracks.merge_tracks, track_ids),
            (clips.move_clips, clip_ids, frame - 400),
            (clips.split_clips, clip_ids, frame),
            (paste, clipboard.copy_clips(project, clip_ids)),
            (paste, clipboard.copy_span(project, track_ids, span)),
            (lambda p: clips.fade_clips(p, clip_ids, fade_in=frame, fade_out=other),),
            (clips.crossfade_clips, clip_ids),
            (mend,),
            (mend,),
            (lambda p: repeats.extend_clip(p, clip_ids[0], end=frame + other),),
            (lambda p: repeats.extend_clip(p, clip_ids[0], start=frame),),
            (repeats.start_repeating, clip_ids),
            (repeats.stop_repeating, clip_ids),
            (lambda p: replace(p, master_db=frame / 100),),
            (clips.delete_clips, clip_ids[:1]),
            (clips.delete_span, track_ids, span),
            (loops.mark_loop, track, span),
            (loops.rename_loop, loop, name),
            (loops.delete_loops, loop_ids[:1]),
            (loops.set_loop_edges, loop, span),
            (loops.add_further_mark, loop, span),
            (loops.add_occurrence, loop, frame + 0.25),
            (loops.switch_occurrence, loop, index),
            (loops.move_occurrence, loop, index, frame + 0.5),
            (loops.delete_occurrence, loop, index),
            (sections.add_section, span, kind),
            (sections.move_boundary, index, rng.choice(["start", "end"]), frame),
            (sections.split_section, frame),
            (sections.merge_sections, index),
            (sections.relabel_section, index, kind),
            (sections.rename_section, index, name),
            (sections.delete_section, index),
            (sections.solos_to_track, track),
            (grid.set_tempo, frame * 1.5),
            (grid.tap_tempo, [0, 0.5, other / 300]),
            (grid.halve_tempo,),
            (grid.double_tempo,),
            (grid.shift_grid, frame),
            (grid.set_beats_per_bar, index),
        ]
    )
    return edit(project, *arguments)
