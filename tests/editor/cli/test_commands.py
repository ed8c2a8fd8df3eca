import json
import shutil
from pathlib import Path

import mido
import numpy as np
import pytest
import soundfile

from editor import __version__
from editor.audio.chunks import read_tempo
from editor.export.labels import read_labels
from editor.project.document import Document
from editor.project.edits.tracks import add_track
from editor.project.model import Project
from tests.editor.small_song import RATE, read, small_song, without_drums, write_small_song


def test_version_and_help(unweave):
    assert unweave("--version").out == f"unweave {__version__}\n"
    for command in ("remove", "loops", "stems", "bass", "solos", "compare", "refine", "export", "demo"):
        assert f"examples:\n  unweave {command}" in unweave(command, "--help").out


def test_with_no_display_the_demo_is_unmixed_into_a_new_folder(unweave, monkeypatch):
    for variable in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("editor.operations.demo.demo_song", small_song)
    Path("unweave-demo").mkdir()
    done = unweave("demo")
    assert done.status == 0
    assert done.out.endswith(f"{Path('unweave-demo-2').absolute()}\n")
    for folder in ("remove", "stems"):
        total = sum(map(read, Path("unweave-demo-2", folder).glob("*.wav")))
        assert np.allclose(total, small_song().mix, atol=1e-5)
    assert "no display" in unweave().err


def test_stems_come_with_a_list_and_loops_and_force_replaces_them_all(unweave, song):
    assert unweave("stems", song, "-o", "out").status == 0
    listed = json.loads(Path("out/stems.json").read_text())
    drums = next(stem for stem in listed["stems"] if stem["name"] == "Drums")
    assert read_tempo(Path("out", drums["loop_file"])) == pytest.approx(small_song().grid.bpm, abs=0.01)
    Path("out/mine.wav").write_text("not a stem")
    assert unweave("stems", song, "-o", "out", "--most-stems", 2).status == 1
    assert unweave("stems", song, "-o", "out", "--most-stems", 2, "--force").status == 0
    Path("out/mine.wav").unlink()
    assert np.allclose(sum(map(read, Path("out").glob("*.wav"))), small_song().mix, atol=1e-5)


def test_a_batch_goes_on_past_a_bad_file(unweave):
    Path("crate").mkdir()
    write_small_song("crate/a.wav", 12)
    shutil.copy("crate/a.wav", "crate/A.flac")
    Path("crate/broken.mp3").write_text("not music")
    Path("crate/cover.jpg").write_text("not a song")
    done = unweave("bass", "crate", "--method", "live", "-o", "out", "--json")
    assert done.status == 1
    assert [json.loads(line)["song"] for line in done.out.splitlines()] == ["crate/A.flac", "crate/a.wav"]
    assert "broken.mp3" in done.err
    assert "Skipped in crate, as not named like songs: cover.jpg\n" in done.err
    assert sorted(path.name for path in Path("out").iterdir()) == ["A", "a 2"]
    assert Path("out/A/bass.wav").read_bytes() == Path("out/a 2/bass.wav").read_bytes()


def test_loops_gives_the_tempo_or_takes_yours(unweave, song):
    found = json.loads(unweave("loops", song, "--json").out)
    assert found["bpm"] == pytest.approx(small_song().grid.bpm, rel=2e-4)
    assert found["loops"][0]["bars"] >= 1
    told = json.loads(unweave("loops", song, "--json", "--bpm", 56, "--downbeat", "0:01", "--beats", 2).out)
    assert (told["bpm"], told["downbeat"], told["beats_per_bar"]) == (56, 1, 2)


def test_the_bass_line_and_the_sections_are_written_beside(unweave, song):
    notes = json.loads(unweave("bass", song, "--midi", "-o", "out", "--json").out)["notes"]
    messages = list(mido.MidiFile("out/bass.mid"))
    assert [m.note for m in messages if m.type == "note_on" and m.velocity] == [
        note["pitch"] for note in notes
    ]
    assert mido.tempo2bpm(next(m.tempo for m in messages if m.type == "set_tempo")) == pytest.approx(
        112, abs=0.1
    )
    sections = json.loads(unweave("solos", song, "-o", "out", "--json").out)["sections"]
    labels = read_labels(Path("out/labels.txt").read_bytes(), RATE, small_song().frames)
    assert [(each.kind, each.lead) for each in labels] == [(each["kind"], each["lead"]) for each in sections]
    assert {each["lead"] is None for each in sections} == {True, False}
    by_paper = json.loads(unweave("solos", song, "--method", "paper", "--json").out)
    assert by_paper["method"] == "paper"
    assert by_paper["sections"] != sections


def test_compare_takes_tracks_of_unequal_shape_and_draws(unweave):
    rest = without_drums()[20 * RATE : 23 * RATE]
    soundfile.write("a.wav", rest, RATE)
    soundfile.write("b.wav", small_song().mix[: 2 * RATE, 0], RATE)
    done = unweave("compare", "a.wav", "b.wav", "--plot", "plot.png", "--json")
    assert "filled out" in done.err
    assert sum(row["best"] for row in json.loads(done.out)["rows"]) == 1
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


def test_export_leaves_a_track_out_of_the_mix(unweave):
    document, project = Document.new(), Project(RATE)
    parts = {part.name: part.audio[20 * RATE : 22 * RATE] for part in small_song().parts}
    for name, audio in parts.items():
        project = add_track(project, name, document.sources.add(audio))
    document.commit("Add", project)
    document.save(Path("remix.unweave"))
    document.close()
    done = unweave("export", "remix.unweave", "-o", "out", "--mix", "--without", "Bass", "--span", "0", "1")
    assert np.allclose(read(done.out.strip()), (sum(parts.values()) - parts["Bass"])[:RATE], atol=1e-6)
    assert "The tracks are: Drums" in unweave("export", "remix.unweave", "-o", "out", "--track", "Tuba").err
    assert unweave("export", "remix.unweave", "-o", "out", "--daw", "reaper").status == 0
    assert "--force" in unweave("export", "remix.unweave", "-o", "out", "--daw", "reaper").err
