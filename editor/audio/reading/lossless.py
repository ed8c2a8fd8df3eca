"""PCM and FLAC, through libsndfile. It misreads some MP3 and Vorbis files, so it never gets those."""

import os
import re
from pathlib import Path

import soundfile

from dsp.work import Work
from editor.audio.channels import in_wav_order
from editor.audio.reading.collector import Collector, Recording, check_format

BLOCK_FRAMES = 1 << 16
_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b"fLaC")
# How libsndfile logs a chunk that claims more bytes than the file holds.
_OVERSTATED = re.compile(r"^ *(?:data|SSND|riff|Riff size) *: (\d+) \(should be (\d+)\)", re.M)
# A program that writes to a pipe cannot know the size, and puts one near the largest that it can count.
_NEVER_FILLED_IN = (range(0x7F000000, 0x80001000), range(0xFFFF0000, 1 << 32), range(1 << 62, 1 << 64))
_UNKNOWN_LENGTH = 1 << 62


def is_lossless(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(12)
    return head.startswith(_SIGNATURES) and not head.endswith(b"AVI ")


def read_lossless(path: Path, work: Work) -> Recording | None:
    """None if the file is not of this kind, or if FFmpeg would make more of it."""
    if not is_lossless(path):
        return None
    try:
        # A descriptor keeps soundfile from judging by the name, and works for names that are not UTF-8.
        with soundfile.SoundFile(str(path) if os.name == "nt" else os.open(path, os.O_RDONLY)) as file:
            if (
                not file.subtype.startswith(("PCM", "FLOAT", "DOUBLE"))
                or not 0 < file.frames < _UNKNOWN_LENGTH
            ):
                return None
            check_format(path, file.samplerate, file.channels)
            collector, speakers = Collector(path, work), _speakers(path, file.channels)
            collector.expect(file.frames / file.samplerate)
            frames = 0
            while len(block := file.read(BLOCK_FRAMES, dtype="float32", always_2d=True)):
                audio, layout = in_wav_order(block, speakers)
                collector.add(audio, file.samplerate, layout)
                frames += len(block)
                work.report(frames / file.frames)
            collector.cut_short = frames < file.frames or _overstated(file.extra_info)
            return collector.finish()
    except soundfile.SoundFileError:
        return None


def _speakers(path: Path, channels: int) -> tuple[str, ...]:
    """soundfile does not tell them."""
    if channels <= 2:
        return ()
    from editor.audio.reading.compressed import speakers_of

    return speakers_of(path)


def _overstated(log: str) -> bool:
    sizes = [(int(claimed), int(held)) for claimed, held in _OVERSTATED.findall(log)]
    return any(
        claimed > held + 8 and not any(claimed in each for each in _NEVER_FILLED_IN)
        for claimed, held in sizes
    )
