"""Runs first in the bundled app: on Linux, lets sounddevice use our PortAudio if the system has none."""

import ctypes.util
import sys
from pathlib import Path

_find_library = ctypes.util.find_library


def _find_or_bundled(name: str) -> str | None:
    bundled = Path(getattr(sys, "_MEIPASS", "")) / "libportaudio.so.2"
    return _find_library(name) or (str(bundled) if name == "portaudio" and bundled.exists() else None)


ctypes.util.find_library = _find_or_bundled
