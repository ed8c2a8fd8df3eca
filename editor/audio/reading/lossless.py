"""PCM and FLAC, through libsndfile. It misreads some MP3 and Vorbis files, so it never gets those."""

import os
import re
from pathlib import Path

import soundfile

from dsp.work import Work
from editor.audio.reading.collector import Collector, Recording

BLOCK_FRAMES = 1 << 16
_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"caff", b"fLaC")
# How libsndfile logs a chunk that claims more bytes than the file holds.
_OVERSTATED = re.compile(r"^ *(?:data|SSND|riff|Riff size) *: (\d+) \(should be (\d+)\)", re.M)
_NEVER_FILLED_IN = (0x7FFFFFFF, 0xFFFFFFFF)
_UNKNOWN_LENGTH = 1 << 62


def read_lossless(path: Path, work: Work) -> Recording | None:
    """None if the file is not of this kind, or if FFmpeg would make more of it."""
    with path.open("rb") as raw:
        if raw.read(4) not in _SIGNATURES:
            return None
    try:
        # A descriptor keeps soundfile from judging by the name, and works for names that are not UTF-8.
        with soundfile.SoundFile(str(path) if os.name == "nt" else os.open(path, os.O_RDONLY)) as file:
            if (
                not file.subtype.startswith(("PCM", "FLOAT", "DOUBLE"))
                or not 0 < file.frames < _UNKNOWN_LENGTH
            ):
                return None
            collector = Collector(path, file.samplerate, file.channels, file.frames, work)
            while len(block := file.read(BLOCK_FRAMES, dtype="float32", always_2d=True)):
                collector.add(block)
            return collector.finish(cut_short=collector.frames < file.frames or _overstated(file.extra_info))
    except soundfile.SoundFileError:
        return None


def _overstated(log: str) -> bool:
    sizes = [(int(claimed), int(held)) for claimed, held in _OVERSTATED.findall(log)]
    return any(claimed > held + 8 and claimed not in _NEVER_FILLED_IN for claimed, held in sizes)
