from dataclasses import replace

import pytest

from dsp.values import UNRATED, Grid, Loop, Note, Occurrence, Section, Span
from editor.project.edits import clips, grid, loops, sections, tracks
from editor.project.model import Clip, Project, Source, TrackCycle

SOURCE = Source("0" * 32, 1000, 2)
SONG = tracks.add_track(Project(8000), "Song", clips=(Clip(SOURCE, 0, 0, 1000, "clip"),), id="song")
LOCATED = Loop(0, 100, (Occurrence(0, 0, 100), Occurrence(600.5, 600, 700, 0.9)))
LOOPED = loops.add_loop(SONG, "song", LOCATED, suggested=True, loop_id="loop")
PARTED = sections.set_sections(
    SONG, [Section(0, 300, "solo", 0.6), Section(300, 800, "ensemble"), Section(900, 950, "solo")]
)


def placed(project, index=0):
    return [(clip.position, clip.offset, clip.length) for clip in project.tracks[index].clips]


def edges(project):
    return [(section.start, section.end) for section in project.sections]


def test_new_tracks_get_their_own_names_and_colours():
    project = tracks.add_track(tracks.add_track(SONG, "song"), " Song\n", SOURCE, after="song")
    assert [track.name for track in project.tracks] == ["Song", "Song 3", "song 2"]
    assert len({track.colour for track in project.tracks}) == 3


def test_track_settings_stay_in_range():
    track = tracks.change_track(SONG, "song", name="  ", pan=7, gain_db=float("-inf")).tracks[0]
    assert (track.name, track.pan, track.gain_db) == ("Song", 1, -200)


def test_reorder_duplicate_and_delete_tracks():
    project = tracks.reorder_track(tracks.duplicate_track(LOOPED, "song"), "song", 1)
    assert [track.name for track in project.tracks] == ["Song 2", "Song"]
    assert project.tracks[0].clips[0].id != "clip"
    left = tracks.delete_tracks(project, ["song"])
    assert (len(left.tracks), left.loops) == (1, ())


def test_merging_keeps_loops_and_agreed_settings():
    project = tracks.add_track(
        tracks.change_track(LOOPED, "song", gain_db=-3, pan=1), "Top", gain_db=-3, id="top"
    )
    merged = tracks.merge_tracks(tracks.reorder_track(project, "top", 0), ["song", "top"])
    [track] = merged.tracks
    assert (track.name, track.gain_db, track.pan) == ("Top + Song", -3, 0)
    assert merged.loops[0].track_id == track.id


def test_trimming_leaves_the_audio_in_place_and_stops_at_the_source_s_ends():
    moved = clips.move_clips(SONG, ["clip"], 50)
    trimmed = clips.trim_clip(moved, "clip", start=150, end=450)
    assert placed(trimmed) == [(150, 100, 300)]
    assert clips.trim_clip(trimmed, "clip", start=-99, end=9999) == moved
    assert placed(clips.trim_clip(trimmed, "clip", start=9999)) == [(449, 399, 1)]


def test_split_and_delete_clips():
    assert clips.split_clips(SONG, ["clip"], 1000) == SONG
    halves = clips.split_clips(SONG, ["clip"], 400)
    assert placed(halves) == [(0, 0, 400), (400, 400, 600)]
    assert placed(clips.delete_clips(halves, ["clip"])) == [(400, 400, 600)]
    assert placed(clips.delete_span(SONG, ["song"], Span(100, 300))) == [(0, 0, 100), (300, 300, 700)]


def test_clips_move_together_no_further_than_the_start():
    halves = clips.split_clips(clips.move_clips(SONG, ["clip"], 10), ["clip"], 400)
    both = [clip.id for clip in halves.tracks[0].clips]
    assert placed(clips.move_clips(halves, both, -500)) == [(0, 0, 390), (390, 390, 610)]


def test_a_clip_moves_to_another_track():
    moved = clips.move_clips(tracks.add_track(SONG, "Other", id="other"), ["clip"], 5, to_track="other")
    assert (placed(moved, 0), placed(moved, 1)) == ([], [(5, 0, 1000)])


def test_notes_and_occurrences_follow_their_clip():
    noted = tracks.change_track(
        LOOPED, "song", notes=(Note(0, 9, 40), Note(700, 750, 41)), plays=(Span(0, 800),)
    )
    halves = clips.split_clips(noted, ["clip"], 500)
    moved = clips.move_clips(halves, [halves.tracks[0].clips[1].id], 100)
    assert [note.start for note in moved.tracks[0].notes] == [0, 800]
    assert moved.tracks[0].plays == (Span(0, 500), Span(600, 900))
    assert [each.position for each in moved.loops[0].loop.occurrences] == [0, 700.5]


def test_marks_are_named_in_turn():
    project = SONG
    for _ in range(27):
        project = loops.mark_loop(project, "song", Span(300, 100))
    assert [project.loops[i].name for i in (0, 1, 26)] == ["Loop A", "Loop B", "Loop AA"]
    assert project.loops[0].loop == Loop(100, 200)


def test_new_edges_make_a_loop_a_rough_mark_of_the_user_s():
    assert loops.set_loop_edges(LOOPED, "loop", Span(0, 100)) == LOOPED
    [named] = loops.set_loop_edges(LOOPED, "loop", Span(10, 120)).loops
    assert (named.loop, named.suggested) == (Loop(10, 110), False)


def test_occurrences_are_switched_moved_and_added():
    project = loops.switch_occurrence(LOOPED, "loop", 1)
    project = loops.move_occurrence(project, "loop", 1, 400.5)
    project = loops.add_occurrence(project, "loop", 950)
    assert project.loops[0].loop.occurrences[1:] == (
        Occurrence(400.5, 400, 500, 0.9, enabled=False),
        Occurrence(950, 950, 1000, UNRATED),
    )
    assert loops.add_occurrence(project, "loop", 950) == project
    assert len(loops.delete_occurrence(project, "loop", 0).loops[0].loop.occurrences) == 2


def test_an_occurrence_that_was_cut_by_the_song_s_edge_is_whole_again_when_moved_inside():
    project = loops.add_occurrence(LOOPED, "loop", 950)
    assert loops.move_occurrence(project, "loop", 2, 300).loops[0].loop.occurrences[2] == Occurrence(
        300, 300, 400, UNRATED
    )
    outside = loops.move_occurrence(project, "loop", 2, 5000).loops[0].loop.occurrences[2]
    assert outside.start < outside.end == 1000


@pytest.mark.parametrize(
    ("index", "edge", "frame", "expected"),
    [
        (0, "end", 350, [(0, 350), (350, 800), (900, 950)]),
        (1, "start", -5, [(0, 1), (1, 800), (900, 950)]),
        (1, "end", 999, [(0, 300), (300, 900), (900, 950)]),
        (2, "start", 0, [(0, 300), (300, 800), (800, 950)]),
        (2, "end", 5000, [(0, 300), (300, 800), (900, 1000)]),
    ],
)
def test_boundaries_move_without_overlap(index, edge, frame, expected):
    assert edges(sections.move_boundary(PARTED, index, edge, frame)) == expected


def test_a_lead_stays_with_its_solo_and_goes_with_its_kind():
    sung = sections.relabel_section(PARTED, 1, "solo", "voice")
    assert [each.lead for each in sections.split_section(sung, 400).sections] == [
        None,
        "voice",
        "voice",
        None,
    ]
    assert sections.merge_sections(sung, 0).sections[0].lead == "voice"
    assert sections.relabel_section(sung, 1, "ensemble").sections[1].lead is None


def test_split_merge_relabel_rename_and_add_sections():
    assert edges(sections.split_section(PARTED, 100))[:2] == [(0, 100), (100, 300)]
    named = sections.rename_section(PARTED, 0, "Intro")
    assert sections.merge_sections(named, 0).sections[0] == Section(0, 800, "ensemble", 1, "Intro")
    assert sections.relabel_section(PARTED, 0, "silence").sections[0] == Section(0, 300, "silence", 1)
    added = sections.add_section(PARTED, Span(400, 500), "solo")
    assert edges(added) == [(0, 300), (300, 400), (400, 500), (500, 800), (900, 950)]


def test_solos_become_a_track_in_place():
    assert placed(sections.solos_to_track(PARTED, "song"), 1) == [(0, 0, 300), (900, 900, 50)]
    assert sections.solos_to_track(SONG, "song") == SONG


def test_a_touched_grid_is_trusted_and_cycles_are_recounted():
    guessed = replace(
        tracks.change_track(SONG, "song", cycle=TrackCycle(SOURCE, 4)), grid=Grid(70, 5, 4, False)
    )
    doubled = grid.double_tempo(guessed)
    assert (doubled.grid, doubled.tracks[0].cycle.beats) == (Grid(140, 5), 8)
    assert grid.shift_grid(grid.halve_tempo(doubled), -2).grid == Grid(70, 3)


def test_tapping_forgives_a_missed_beat_and_forgets_an_earlier_try():
    assert grid.tap_tempo(SONG, [0, 0.3, 10, 10.5, 11, 12, 12.5]).grid.bpm == 120
    assert grid.tap_tempo(SONG, [0, 0.3, 10]) == SONG
