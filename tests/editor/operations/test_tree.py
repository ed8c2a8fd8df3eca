"""Whatever is run, merged, moved or undone, what is heard is the song."""

from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from dsp.errors import InputError
from dsp.values import Grid, Section, Span
from editor.operations.definition import Result
from editor.operations.landing import RESIDUAL_COLOURS, land, lost_work
from editor.operations.task import Outcome
from editor.project import schema
from editor.project.document import Document
from editor.project.edits import clips, loops, sections, tracks, tree
from editor.project.tree import all_splits, audible_tracks, flattened, sisters
from tests.editor.operations.branches import NAMES, Workbench
from tests.editor.project.samples import noise, project_of

FRAMES = 8000


@pytest.fixture
def bench(tmp_path):
    document = Document.new(tmp_path)
    document.start(project_of(document.sources, noise(FRAMES)))
    yield Workbench(document)
    document.close()


def heard(bench):
    return [track.name for track in audible_tracks(bench.project)]


def ids(track):
    return [clip.id for clip in track.clips]


def shape(track):
    return [(clip.position, clip.length) for clip in track.clips]


def test_results_sit_under_their_track_by_kind_and_are_heard_in_its_stead(bench):
    bench.run("stems", "A")
    assert bench.names == ["A", "Kick", "Hats", "Bass", "Pad", "Lead"]
    assert [group.kind for group in bench["A"].splits[0].groups] == ["drums", "other"]
    assert heard(bench) == bench.names[1:]
    assert np.allclose(bench.sound(), noise(FRAMES), atol=1e-6)
    bench.edit(tree.hear_whole, "a")
    assert heard(bench) == ["A"]


def test_another_split_is_an_alternative_that_leaves_the_first_ones_mix_alone(bench):
    bench.run("stems", "A")
    bench.edit(tracks.change_track, bench["Pad"].id, solo=True)
    bench.run("bass", "A")
    assert heard(bench) == ["Bass (isolated)", "Rest"]
    bench.edit(tree.hear_split, bench["Pad"].split)
    assert heard(bench) == ["Pad"]


def test_the_faders_and_switches_of_a_track_and_a_group_act_on_their_parts(bench):
    bench.run("stems", "A")
    bench.edit(tracks.change_track, "a", gain_db=-6)
    bench.edit(tree.change_group, bench["Kick"].split, "drums", gain_db=-3, solo=True)
    bench.edit(tracks.change_track, bench["Hats"].id, mute=True)
    assert heard(bench) == ["Kick"]
    assert flattened(bench.project).track(bench["Kick"].id).gain_db == -9
    bench.edit(tracks.change_track, bench["Kick"].id, mute=True)
    assert heard(bench) == []


def test_merged_stems_play_once_after_a_rerun_and_under_a_new_run(bench):
    bench.run("stems", "A")
    bench.edit(tracks.merge_tracks, [bench["Kick"].id, bench["Bass"].id])
    bench.rerun("Pad")
    assert sorted(bench.names) == ["A", "Hats", "Kick + Bass", "Lead", "Pad"]
    bench.assert_adds_up()
    bench.run("bass", "Kick + Bass")
    bench.assert_adds_up()
    bench.run("bass", "A")
    bench.assert_adds_up()


def test_tracks_of_different_branches_are_not_merged(bench):
    bench.run("bass", "A")
    before = bench.project
    assert tracks.merge_tracks(before, ["a", bench["Bass"].id]) is before


def test_a_rerun_keeps_splits_trims_moves_and_fades_though_the_song_was_trimmed_since(bench):
    bench.run("bass", "A")
    bench.edit(clips.trim_clip, ids(bench["A"])[0], start=50)
    bench.edit(clips.split_clips, ids(bench["Bass"]), 4000)
    bench.edit(clips.move_clips, ids(bench["Bass"])[1:], 700)
    bench.edit(clips.trim_clip, ids(bench["Bass"])[0], end=3000)
    bench.edit(clips.fade_clips, ids(bench["Bass"])[:1], fade_out=200)
    before = bench["Bass"]
    bench.rerun("Bass")
    assert shape(bench["Bass"]) == shape(before) == [(50, 2950), (4700, 4000)]
    assert bench["Bass"].clips[0].fade_out == 200
    assert bench["Bass"].clips[1].source != before.clips[1].source
    together = bench.sound("Bass")[4800:8600] + bench.sound("Rest")[4100:7900]
    assert np.allclose(together, noise(FRAMES)[4100:7900], atol=1e-6)


def test_results_land_where_their_clip_has_been_moved_to_during_the_job(bench):
    bench.edit(loops.mark_loop, "a", Span(1000, 1500))
    finish = bench.begin(bench.recipe("remove", "A", loop_ids=(bench.project.loops[0].id,)))
    finish_bass = bench.begin(bench.recipe("bass", "A"))
    bench.edit(clips.move_clips, ids(bench["A"]), 2500)
    finish()
    assert shape(bench["Without A"]) == [(2500, FRAMES)]
    assert bench.project.loops[0].loop.span == Span(3500, 4000)
    assert np.allclose(bench.sound()[2500:], noise(FRAMES), atol=1e-6)
    finish_bass()
    assert bench["Bass"].notes[0].start == 2600


def test_a_rerun_with_fewer_stems_ends_the_vanished_branch_and_keeps_its_loops(bench):
    bench.run("stems", "A")
    bench.remove("Lead")
    before = bench.project
    bench.rerun("Kick", most_stems=3)
    assert bench.names == ["A", "Kick", "Hats", "Bass"]
    assert [(named.name, named.track_id) for named in bench.project.loops] == [("Loop A", "a")]
    assert lost_work(before, bench.project) == ["the tracks Loop A, Without A"]
    bench.assert_adds_up()


def test_a_rerun_puts_its_new_stems_where_their_kind_was_or_belongs(bench):
    bench.run("stems", "A")
    bench.rerun("Bass", kinds=True)
    assert heard(bench) == ["Vocals", "Drums", "Bass", "Other"]
    bench.edit(tracks.reorder_track, bench["Other"].id, 1)
    bench.rerun("Bass", kinds=False)
    assert heard(bench) == ["Pad", "Lead", "Kick", "Hats", "Bass"]
    bench.assert_adds_up()


def test_a_guessed_grid_gives_way_to_a_part_s_only_if_that_is_sure(bench):
    bench.remove("A")
    guess, other, sure = Grid(120, trusted=False), Grid(121, trusted=False), Grid(122, trusted=True)

    def landed(name, grid):
        outcome = Outcome(Result(grid=grid), (), (), (bench[name].clips,), 0)
        return land(replace(bench.project, grid=guess), bench.recipe("loops", name), outcome).grid

    assert [landed("Without A", other), landed("Without A", sure), landed("A", other)] == [guess, sure, other]


def test_a_name_that_is_taken_says_what_the_part_is_of_where_that_tells(bench):
    bench.run("stems", "A")
    bench.run("bass", "Pad")
    bench.run("bass", "Bass")
    assert {"Bass of Pad", "Rest", "Bass (isolated)", "Rest of Bass"} <= set(bench.names)


def test_a_chain_has_telling_names_and_is_not_heard_while_it_is_out_of_date(bench):
    bench.remove("A")
    bench.remove("Without A")
    assert bench.names == ["A", "Loop A", "Without A", "Loop B", "Without A, B"]
    assert (bench["Loop A"].colour, bench["Loop B"].colour) == loops.LOOP_COLOURS[:2]
    assert (bench["Without A"].colour, bench["Without A, B"].colour) == RESIDUAL_COLOURS[:2]
    bench.edit(clips.split_clips, ids(bench["Loop B"]), 3000)
    bench.rerun("Loop A")
    assert heard(bench) == ["Loop A", "Without A"]
    bench.rerun("Loop B")
    assert heard(bench) == ["Loop A", "Loop B", "Without A, B"]
    assert shape(bench["Loop B"]) == [(0, 3000), (3000, 5000)]
    bench.assert_adds_up()


def test_parts_follow_their_track_once_with_their_own_edits_notes_and_loops(bench):
    bench.run("bass", "A")
    bench.edit(loops.mark_loop, bench["Rest"].id, Span(1000, 1500))
    bench.edit(clips.delete_span, [bench["Bass"].id], Span(2000, 3000))
    bench.edit(clips.move_clips, ids(bench["A"]) + ids(bench["Rest"]), 400)
    assert (shape(bench["Bass"]), shape(bench["Rest"])) == ([(400, 2000), (3400, 5000)], [(400, FRAMES)])
    assert (bench["Bass"].notes[0].start, bench.project.loops[0].loop.start) == (500, 1400)
    bench.edit(clips.trim_clip, ids(bench["A"])[0], start=4000)
    bench.edit(clips.trim_clip, ids(bench["A"])[0], start=400)
    bench.edit(clips.fade_clips, ids(bench["A"]), fade_in=900)
    assert shape(bench["Rest"]) == [(400, FRAMES)]
    assert bench["Bass"].notes[0].start == 500
    bench.assert_adds_up()


def test_a_refined_pair_is_heard_together_or_not_at_all(bench):
    bench.run("bass", "A")
    bench.run("refine", "Bass", "Rest")
    assert heard(bench) == ["Bass refined", "Rest refined"]
    bench.edit(tree.hear_whole, bench["Rest"].id)
    assert heard(bench) == ["Bass", "Rest"]


def test_a_deleted_song_can_leave_its_parts_as_they_sounded(bench):
    bench.run("stems", "A")
    bench.edit(tracks.change_track, "a", gain_db=-6)
    before = bench.sound()
    bench.edit(tracks.delete_but_parts, "a")
    assert "A" not in bench.names
    assert np.array_equal(bench.sound(), before)


def test_a_result_whose_track_is_gone_is_refused(bench):
    finish = bench.begin(bench.recipe("bass", "A"))
    bench.edit(tracks.delete_tracks, ["a"])
    with pytest.raises(InputError, match="deleted"):
        finish()


def random_step(bench, rng, jobs):
    """Only the song's own clips are edited, since an edit of a part is meant to change the sum."""
    track, song = rng.choice(bench.project.tracks), bench["A"]
    clip, frame = rng.choice(song.clips), rng.randrange(FRAMES + 2000)
    splits, others = [split for _, split in all_splits(bench.project)], sisters(bench.project, track)
    pair = [track, rng.choice(others)] if others else []
    runs = [split.recipe for split in splits if split.parts]

    def begin(recipe):
        with suppress(InputError):
            jobs.append(bench.begin(recipe))

    def finish():
        with suppress(InputError):
            jobs.pop()()

    def copy(project):
        more = replace(song, clips=(*song.clips, replace(clip, position=frame, id=f"{rng.random()}")))
        return tree.each_track(project, lambda each: more if each is song else each)

    def repeat(project):
        cycle = clip.repeat or Span(clip.offset, clip.offset + clip.length)
        return clips.each_clip(
            project, [clip.id], lambda c: [replace(c, repeat=cycle, length=c.length + 900)]
        )

    def solos(project):
        found = sections.set_sections(project, [Section(frame // 2, frame // 2 + 1500, "solo")])
        return sections.solos_to_track(found, track.id)

    steps = [
        (3, lambda: begin(bench.recipe(rng.choice(["stems", "bass"]), track.name))),
        (1 * bool(pair), lambda: begin(bench.recipe("refine", *(each.name for each in pair)))),
        (
            4 * bool(runs),
            lambda: begin(replace(rng.choice(runs), settings=(("most_stems", rng.randint(2, 5)),))),
        ),
        (2 * bool(pair), lambda: bench.edit(tracks.merge_tracks, [each.id for each in pair])),
        (2, lambda: bench.edit(clips.move_clips, [clip.id], frame - FRAMES // 2)),
        (1, lambda: bench.edit(clips.move_clips, ids(song) + ids(track), frame // 4)),
        (2, lambda: bench.edit(clips.split_clips, ids(song) + ids(track), frame)),
        (1, lambda: bench.edit(clips.trim_clip, clip.id, **{rng.choice(["start", "end"]): frame})),
        (1 * (len(song.clips) > 1), lambda: bench.edit(clips.delete_clips, [clip.id])),
        (0.5, lambda: bench.edit(copy)),
        (0.3 * (clip.length > 500), lambda: bench.edit(repeat)),
        (0.3, lambda: bench.edit(solos)),
        (0.5, lambda: bench.edit(tree.hear_whole, track.id)),
        (2 * bool(splits), lambda: bench.edit(tree.hear_split, rng.choice(splits).id)),
        (1, lambda: bench.edit(tracks.move_track, track.id, rng.choice([-1, 1]))),
        (1.5, bench.document.undo),
        (0.5, bench.document.redo),
    ]
    if jobs and rng.random() < 0.7:
        finish()
    else:
        rng.choices(
            [step for _, step in steps[3 * len(jobs) :]], [odds for odds, _ in steps[3 * len(jobs) :]]
        )[0]()


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 11, 15, 32, 47])
def test_a_random_run_of_operations_merges_reruns_moves_and_undo_sounds_like_the_song(bench, seed):
    rng, jobs = Random(seed), []
    for _ in range(60):
        random_step(bench, rng, jobs)
        bench.assert_adds_up()
        assert len(set(bench.names)) == len(bench.names)
    assert bench.runs > 3
    assert schema.decode(schema.encode(bench.project)) == bench.project


def test_no_stem_has_the_name_of_its_group(bench, monkeypatch):
    monkeypatch.setitem(NAMES, "stems", ("Drums", "Kick", "Other"))
    bench.run("stems", "A")
    assert bench.names == ["A", "Mixed drums", "Kick", "Other"]
    bench.rerun("Kick")
    assert bench.names == ["A", "Mixed drums", "Kick", "Other"]
