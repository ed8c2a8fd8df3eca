"""A mend changes the stems that it is between, and every level of the tree still adds up."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest

from dsp.errors import InputError
from dsp.transforms.areas import Box, Stroke
from dsp.values import Span
from editor.project import tree
from editor.project.clipboard import copy_span, paste
from editor.project.document import Document
from editor.project.edits import clips, mends, repeats
from editor.project.edits.tracks import merge_tracks
from editor.project.mending import mended_tracks, parted
from editor.project.sources import sources_of
from tests.editor.operations.branches import Workbench
from tests.editor.project.samples import RATE, noise, project_of

FRAMES = 8 * RATE
SPAN = Span(3 * RATE, 4 * RATE)
STRETCH, BAND = (Box(SPAN),), (Box(SPAN, 300, 1200),)
STROKE = (Stroke(((SPAN.start, 400), (SPAN.end, 1500)), 400, 0.3),)


@pytest.fixture
def bench(root):
    """A song, its Bass and Rest."""
    document = Document.new(root)
    document.start(project_of(document.sources, noise(FRAMES)))
    bench = Workbench(document)
    bench.run("bass", "A")
    yield bench
    document.close()


def mend(bench, donor, receiver, areas=BAND):
    project, store = bench.project, bench.document.sources
    changed = mended_tracks(project, store, bench[donor], receiver and bench[receiver], areas)
    bench.edit(mends.with_mended_tracks, project, changed)


def assert_every_split_adds_up(bench):
    for track, split in tree.all_splits(bench.project):
        parts = (part.name for part in tree.parts_of(bench.project, split))
        assert np.allclose(bench.sound(*parts), bench.sound(track.name), atol=1e-6), track.name


@pytest.mark.parametrize("areas", [STRETCH, BAND, STROKE])
def test_what_was_heard_first_is_what_moves_and_only_its_stretch_is_stored(bench, areas):
    store, before = bench.document.sources, bench.project
    bass, rest = bench.sound("Bass"), bench.sound("Rest")
    taken, left = map(store.audio, parted(before, store, bench["Bass"], areas, Span(0, FRAMES)))
    mend(bench, "Bass", "Rest", areas)
    assert np.abs(taken).max() > 0.05
    assert np.allclose(bench.sound("Bass"), left, atol=1e-7)
    assert np.allclose(bench.sound("Rest"), rest + taken, atol=1e-7)
    assert_every_split_adds_up(bench)
    assert np.array_equal(bench.sound("Bass")[: 2 * RATE], bass[: 2 * RATE])
    added = set(sources_of(bench.project)) - set(sources_of(before))
    assert [RATE < source.frames < 1.5 * RATE for source in added] == [True, True]
    assert bench["A"] == before.tracks[0]
    bench.document.undo()
    assert bench.project == before


def test_a_stretch_leaves_silence_even_at_the_song_s_ends(bench):
    mend(bench, "Bass", "Rest", (Box(Span(0, FRAMES)),))
    assert not bench.sound("Bass").any()
    with pytest.raises(InputError, match="silent there"):
        mend(bench, "Bass", "Rest")


@pytest.mark.parametrize(
    ("donor", "receiver"),
    [("Bass", "Pad"), ("Pad", "Bass"), ("Rest", "Bass"), ("Bass", "Rest"), ("Kick", "Pad")],
)
def test_parents_parts_and_alternatives_are_mended_too(bench, donor, receiver):
    bench.remove("Rest")
    bench.run("stems", "Rest")
    song, given = bench.sound(), bench.sound(donor)
    mend(bench, donor, receiver)
    assert_every_split_adds_up(bench)
    assert np.allclose(bench.sound(), song, atol=1e-6)
    assert np.abs(bench.sound(donor) - given).max() > 0.01


def test_only_other_stems_that_show_can_receive(bench):
    bench.remove("Rest")
    bench.run("stems", "Rest", most_stems=1 + 2)
    kick = bench["Kick"]
    assert {t.name for t in mends.receivers(bench.project, kick)} == {
        "Bass",
        *(t.name for t in tree.sisters(bench.project, kick)),
    }
    assert mends.likeliest_receiver(bench.project, bench["Bass"]) == bench["Rest"]
    assert mends.receivers(bench.project, bench["A"]) == []


def ids(bench, name):
    return {clip.id for clip in bench[name].clips}


EDITS = {
    "split": lambda b, name: b.edit(clips.split_clips, ids(b, name), SPAN.start + 999),
    "gap": lambda b, name: b.edit(clips.delete_span, {b[name].id}, Span(SPAN.start + 999, SPAN.start + 3000)),
    "fade": lambda b, name: b.edit(clips.fade_clips, ids(b, name), fade_in=SPAN.start + 5000),
    "move": lambda b, name: b.edit(clips.move_clips, ids(b, name), 777),
    "trim": lambda b, name: b.edit(clips.trim_clip, *ids(b, name), end=SPAN.start + 2000),
    "repeat": lambda b, name: (
        b.edit(clips.trim_clip, *ids(b, name), start=1000, end=6000),
        b.edit(repeats.start_repeating, ids(b, name)),
        b.edit(repeats.extend_clip, *ids(b, name), end=FRAMES),
    ),
}


@pytest.mark.parametrize("edited", ["A", "Bass", "Rest"])
@pytest.mark.parametrize("edit", EDITS)
def test_the_mix_stays_the_same_whatever_was_done_to_the_clips(bench, edit, edited):
    EDITS[edit](bench, edited)
    mix, bass, before = bench.sound(), bench.sound("Bass"), bench.project
    mend(bench, "Bass", "Rest")
    assert np.allclose(bench.sound(), mix, atol=1e-6)
    changed = np.flatnonzero((bench.sound("Bass") != bass).any(axis=1))
    assert SPAN.start - RATE // 20 < changed[0] < changed[-1] < SPAN.end
    assert tuple(map(mends.without_mends, bench.project.tracks)) == before.tracks


def test_a_mend_goes_with_its_clip(bench):
    mend(bench, "Bass", "Rest")
    bass = bench.sound("Bass")
    bench.edit(clips.move_clips, ids(bench, "A"), 500)
    assert np.array_equal(bench.sound("Bass")[500:], bass)
    assert_every_split_adds_up(bench)


def test_merged_stems_give_and_take(bench):
    bench.run("stems", "Rest")
    bench.edit(merge_tracks, [bench["Kick"].id, bench["Hats"].id])
    merged = next(track.name for track in bench.project.tracks if len(track.clips) == 2)
    mend(bench, merged, "Pad", STRETCH)
    assert not bench.sound(merged)[SPAN.start : SPAN.end - 100].any()
    mend(bench, "Bass", merged)
    assert_every_split_adds_up(bench)


def test_a_branch_with_a_gap_refuses_rather_than_play_it_twice(bench):
    bench.run("stems", "Rest")
    EDITS["gap"](bench, "Rest")
    with pytest.raises(InputError, match="Rest has a cut"):
        mend(bench, "Bass", "Pad")


def test_erasing_takes_the_sound_from_a_track_and_its_parts_alone(bench):
    mend(bench, "A", None, STRETCH)
    assert not bench.sound()[SPAN.start : SPAN.end - 100].any()
    assert_every_split_adds_up(bench)


def test_a_mend_that_is_covered_is_not_kept(bench):
    mend(bench, "Bass", "Rest")
    mend(bench, "Bass", "Rest", (Box(Span(RATE, 6 * RATE)),))
    assert len(bench["Bass"].clips[0].mends) == 1


def test_a_mend_does_not_land_on_clips_that_were_edited_meanwhile(bench):
    before = bench.project
    changed = mended_tracks(before, bench.document.sources, bench["Bass"], bench["Rest"], BAND)
    assert mends.with_mended_tracks(replace(before, master_db=-1), before, changed).master_db == -1
    EDITS["move"](bench, "Rest")
    assert mends.with_mended_tracks(bench.project, before, changed) is None


def test_mends_are_saved(bench, root, tmp_path):
    mend(bench, "Bass", "Rest", STROKE)
    bench.document.save(tmp_path / "mended.unweave")
    reopened = Workbench(Document.open(tmp_path / "mended.unweave", root))
    assert reopened.project == bench.project
    assert np.array_equal(reopened.sound("Bass"), bench.sound("Bass"))
    reopened.document.close()


def test_a_re_run_drops_the_mends_of_both_stems_and_still_adds_up(bench):
    EDITS["trim"](bench, "Rest")
    mend(bench, "Bass", "Rest")
    bench.rerun("Bass")
    assert not any(map(mends.has_mends, bench.project.tracks))
    assert [len(track.clips) for track in bench.project.tracks] == [1, 1, 1]
    assert np.allclose(bench.sound()[: SPAN.start + 1900], bench.sound("A")[: SPAN.start + 1900], atol=1e-6)


@pytest.mark.parametrize("seed", range(2))
def test_random_mends_among_random_clip_edits_never_change_the_mix(bench, seed):
    rng, moved = Random(seed), 0
    bench.run("stems", "Rest", most_stems=3)
    for _ in range(25):
        track, (start, end) = rng.choice(bench.project.tracks), sorted(rng.sample(range(FRAMES), 2))
        for clip in rng.sample(track.clips, min(len(track.clips), 1)):
            copied = copy_span(bench.project, [track.id], Span(start, start + 5000))
            edits = [
                partial(clips.split_clips, clip_ids=[clip.id], frame=start),
                partial(clips.move_clips, clip_ids=[clip.id], frames=rng.randint(-900, 900)),
                partial(clips.fade_clips, clip_ids=[clip.id], fade_in=rng.randint(0, 9000)),
                partial(repeats.extend_clip, clip_id=clip.id, end=clip.end + rng.randint(-900, 9000)),
                partial(repeats.start_repeating, clip_ids=[clip.id]),
                *([partial(paste, copied=copied, frame=end)] if copied else []),
            ]
            bench.edit(rng.choice(edits))
        donor, receiver = rng.sample(tree.audible_tracks(bench.project), 2)
        frames, mix = bench.project.frames, bench.sound()
        with suppress(InputError):
            mend(
                bench,
                donor.name,
                receiver.name,
                (Box(Span(start, min(end, start + RATE)), rng.choice([0, 300])),),
            )
            moved += 1
        assert np.allclose(bench.sound()[:frames], mix, atol=1e-5)
    assert moved >= 10
