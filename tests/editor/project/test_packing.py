import zipfile
from io import BytesIO
from random import Random

import numpy as np
import pytest

from editor.project import storage
from editor.project.codecs import Damage
from editor.project.document import Document
from editor.project.edits.tracks import add_track
from editor.project.model import Source
from editor.project.packing import BLOCK_FRAMES, packed_blocks, unpacked_blocks
from tests.editor.project.samples import noise, project_of

FRAMES = BLOCK_FRAMES + 4321
TONE = np.sin(np.arange(FRAMES)[:, None] * [0.01, 0.013]).astype(np.float32) * 0.4


def pack(audio):
    return b"".join(piece for piece, _ in packed_blocks(audio))


def unpack(data, shape):
    return b"".join(unpacked_blocks(BytesIO(data), Source("0" * 32, *shape)))


@pytest.mark.parametrize(
    "audio",
    [
        TONE,
        noise(1, 1),
        noise(300, 8) * 1e-41,
        np.float32([[3.4028235e38], [-3.4028235e38], [1e-45], [-0.0], [1.0], [-1.0]]),
        np.float32([[-1e-45], [1e-45]]),
        np.full((50, 2), -0.0, np.float32),
        np.random.default_rng(0).integers(0, 1 << 32, (FRAMES, 3), np.uint32).view(np.float32),
    ],
    ids=["tone", "one frame", "denormal", "extremes", "least", "negative zero", "any bits"],
)
def test_every_bit_comes_back(audio):
    assert unpack(pack(audio), audio.shape) == audio.tobytes()


def test_silence_costs_next_to_nothing_and_pcm_no_more_than_its_own_bits():
    pcm = np.rint((TONE + noise(FRAMES) / 100) * 32768) / np.float32(32768)
    assert len(pack(np.zeros_like(TONE))) < 30
    assert len(pack(pcm)) < 0.33 * pcm.nbytes
    assert len(pack(TONE)) < 0.3 * TONE.nbytes


def test_damaged_blocks_are_refused_or_have_the_right_length():
    rng, audio, refused = Random(0), TONE[:500], 0
    for _ in range(200):
        data = bytearray(pack(audio))
        data[rng.randrange(rng.choice([60, len(data)]))] = rng.randrange(256)
        try:
            assert len(unpack(data[: rng.choice([None, None, 40])], audio.shape)) == audio.nbytes
        except Damage:
            refused += 1
    assert refused > 100


def test_a_long_silent_track_is_small_and_opens(root, tmp_path, store):
    path = tmp_path / "a.unweave"
    storage.write_project(path, project_of(store, np.zeros((3_000_000, 2), np.float32)), store)
    assert path.stat().st_size < 2500
    document = Document.open(path, root)
    assert document.project.frames == 3_000_000
    document.close()


def test_a_second_save_packs_only_what_is_new_unless_the_first_is_spoilt(root, tmp_path, store, monkeypatch):
    document, path, packed = Document.new(root), tmp_path / "a.unweave", []
    monkeypatch.setattr(
        storage, "packed_blocks", lambda audio: packed.append(len(audio)) or packed_blocks(audio)
    )
    document.start(project_of(document.sources, TONE))
    document.save(path)
    document.commit("Add", add_track(document.project, "New", document.sources.add(noise(99))))
    document.save(path)
    assert packed == [FRAMES, 99]
    with zipfile.ZipFile(path) as archive, path.open("r+b") as file:
        file.seek(archive.infolist()[1].header_offset + 500)
        file.write(b"spoilt")
    document.save(path)
    assert packed == [FRAMES, 99, FRAMES]
    assert np.array_equal(store.audio(storage.read_project(path, store).tracks[0].clips[0].source), TONE)
    document.close()
