import json

import numpy as np
import pytest
import soundfile

from dsp.values import Span
from training.songs.folders import songs_in


def test_a_folder_of_uneven_parts_loads_as_one_song(tmp_path):
    folder = tmp_path / "tune"
    folder.mkdir()
    soundfile.write(folder / "low.flac", np.full(16000, 0.25), 8000)
    soundfile.write(folder / "bassdrum.wav", np.full((32000, 2), 0.5), 8000)
    (folder / "song.json").write_text(json.dumps({"bpm": 120, "bass": ["low"]}))
    (song,) = songs_in(tmp_path)
    (bass,) = song.with_role("bass")
    assert (bass.name, bass.plays) == ("low", (Span(0, 16000),))
    assert song.bar_lines == (0, 16000, 32000)
    assert song.mix[[0, -1]].tolist() == [[0.75, 0.75], [0.5, 0.5]]


def test_a_folder_without_songs_says_so(tmp_path):
    with pytest.raises(SystemExit, match="has no songs"):
        songs_in(tmp_path)
