"""What the first release saved opens in the tree, and sounds as it did."""

import json
import zipfile
from pathlib import Path
from random import Random

import numpy as np
import pytest

from editor.project import schema
from editor.project.document import Document
from editor.project.edits.tree import hear_split, hear_whole
from editor.project.recovery import abandoned
from editor.project.scratch import Scratch
from editor.project.tree import audible_tracks, flattened
from tests.editor.operations.branches import Workbench
from tests.editor.project.samples import full_project, noise

FRAMES = 3000
PLAIN = {"mute": False, "solo": False, "gain_db": 0.0, "pan": 0.0, "height": 96, "view": "waveform"}
UNKNOWN = {"colour": "#5aa9e6", "live_bass": "off", "plays": [], "notes": [], "cycle": None}


@pytest.fixture
def bench(root):
    document = Document.new(root)
    yield Workbench(document)
    document.close()


@pytest.fixture
def tracks(bench):
    """Stems, two of them merged, and then the bass of the song, as the first release left them."""

    def track(name, shares, operation=None, parent="Song", **fields):
        sources = [bench.document.sources.add(noise(FRAMES) * share) for share in shares]
        clips = [
            {"id": s.id, "source": vars(s), "position": 0, "offset": 0, "length": FRAMES} for s in sources
        ]
        recipe = {"id": operation, "operation": operation, "inputs": [parent], "settings": [], "loop_ids": []}
        made = {"recipe": operation and recipe | {"reference": None}, "output": name if operation else ""}
        return {"id": name, "name": name, "clips": clips} | PLAIN | UNKNOWN | made | fields

    return {
        each["name"]: each
        for each in (
            track("Song", [1], mute=True),
            track("Bass", [0.4], "bass"),
            track("Rest", [0.6], "bass"),
            track("Kick", [0.1], "stems", mute=True),
            track("Hats", [0.2], "stems", mute=True),
            track("Pad + Lead", [0.3, 0.4], mute=True),
        )
    }


def opened(tracks):
    nothing = {"loops": [], "sections": [], "curves": [], "grid": None, "song_files": []}
    project = {"rate": 8000, "channels": 2, "tracks": list(tracks.values())} | nothing
    return schema.decode(json.dumps({"format": "unweave", "version": 1, "project": project}).encode())


def heard(project):
    return {track.name for track in audible_tracks(project)}


def test_mutes_become_alternatives_and_merged_stems_find_their_place(bench, tracks):
    bench.document.start(opened(tracks))
    assert heard(bench.project) == {"Bass", "Rest"}
    assert [bench[name].kind for name in ("Kick", "Hats", "Pad + Lead")] == ["drums", "drums", "other"]
    assert heard(hear_whole(bench.project, "Song")) == {"Song"}
    bench.edit(hear_split, bench["Kick"].split)
    assert heard(bench.project) == {"Kick", "Hats", "Pad + Lead"}
    bench.rerun("Kick", most_stems=5)
    assert len(bench["Pad + Lead"].clips) == 2
    bench.assert_adds_up("Song")


def test_any_mix_sounds_the_same(tracks):
    rng, in_tree = Random(0), 0
    for _ in range(200):
        for track in tracks.values():
            track.update(
                mute=rng.random() < 0.5, solo=rng.random() < 0.1, gain_db=rng.choice([0, 0, -6, 3.5])
            )
            track.update(pan=rng.choice([0, 0, 0, 0, 0.3, -1]))
        project = opened(tracks)
        soloed = {name for name, track in tracks.items() if track["solo"]}
        assert heard(project) == (soloed or {name for name, track in tracks.items() if not track["mute"]})
        for track in flattened(project).tracks:
            assert (track.gain_db, track.pan) == pytest.approx(
                (tracks[track.id]["gain_db"], tracks[track.id]["pan"])
            )
        assert len(project.tracks) == len(tracks)
        in_tree += any(track.parent for track in project.tracks)
    assert in_tree > 80


def test_results_whose_input_is_gone_or_is_themselves_stay_outside(tracks):
    tracks["Bass"]["recipe"]["inputs"] = ["Bass"]
    del tracks["Song"]
    assert [track.parent for track in opened(tracks).tracks] == [None] * 5


def test_an_autosave_is_recovered(root, store):
    scratch = Scratch.create(root)
    with zipfile.ZipFile(Path(__file__).with_name("version-1.unweave")) as archive:
        archive.extractall(scratch.folder)
    (scratch.folder / "project.json").rename(scratch.autosave)
    scratch.release()
    document = abandoned(root)[0].recover()
    assert (document.project, document.take_problem()) == (full_project(store), None)
    source = document.project.tracks[0].clips[0].source
    assert np.array_equal(document.sources.audio(source), store.audio(source))
    document.close()
