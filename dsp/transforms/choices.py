"""The transforms, sizes and masks on offer. Needs no numpy, unlike the rest."""

from typing import Literal

TransformName = Literal["stft", "mdct", "pqmf"]
MaskName = Literal["binary", "soft"]

TRANSFORMS: tuple[TransformName, ...] = ("stft", "mdct", "pqmf")
WINDOWS = (64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384)
"""Frames at 44.1 kHz. At other rates a window lasts as long."""
