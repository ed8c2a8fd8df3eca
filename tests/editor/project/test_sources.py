import errno
import pickle

import numpy as np
import pytest

from editor.project import sources
from tests.editor.project.samples import noise


@pytest.mark.parametrize("frames", [0, 1, 300_000])
def test_audio_comes_back_exactly_in_another_process_s_store(store, frames):
    audio = noise(frames, 3)[:, ::-1]
    source = store.add(audio)
    other = pickle.loads(pickle.dumps(store))
    assert np.array_equal(other.audio(source), audio)
    assert other.peaks(source).peak == np.abs(audio).max(initial=0)


def test_audio_is_mapped_once_and_read_only(store):
    source = store.add(noise(10))
    assert store.audio(source) is store.audio(source)
    assert not store.audio(source).flags.writeable


def test_a_full_disk_leaves_nothing(store, monkeypatch):
    def full(audio, path):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(sources, "write_peaks", full)
    with pytest.raises(OSError, match="No space"):
        store.add(noise(10))
    assert not list(store.folder.iterdir())
