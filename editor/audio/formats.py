"""The formats that audio goes out in, and the names that songs come under."""

from dataclasses import dataclass

from dsp.errors import InputError


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str
    bits: int

    @property
    def is_float(self) -> bool:
        return self.bits == 32

    def check_rate(self, rate: int) -> None:
        """Above 65,535 Hz, a FLAC frame states its rate in tens of Hz."""
        if self.suffix == ".flac" and rate > 0xFFFF and rate % 10:
            raise InputError(f"FLAC that players can read cannot have a rate of {rate:,} Hz. WAV can.")

    def size(self, frames: int, channels: int) -> int:
        """At most this many bytes."""
        return frames * channels * self.bits // 8 + 4096


FORMATS = {
    "float": Format("WAV, 32-bit float", ".wav", 32),
    "wav24": Format("WAV, 24-bit", ".wav", 24),
    "wav16": Format("WAV, 16-bit", ".wav", 16),
    "flac": Format("FLAC, 24-bit", ".flac", 24),
}
SUFFIXES = tuple(dict.fromkeys(form.suffix for form in FORMATS.values()))

# Files are read by their content. These only tell songs from the other files in a folder.
SONG_SUFFIXES = (
    *(".wav", ".w64", ".rf64", ".bwf", ".aif", ".aiff", ".aifc", ".caf", ".flac", ".ape", ".wv"),
    *(".mp3", ".mp2", ".ogg", ".oga", ".opus", ".m4a", ".m4b", ".aac", ".ac3", ".wma", ".mka"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".ts", ".mts", ".m2ts", ".mpg", ".flv", ".wmv"),
)
