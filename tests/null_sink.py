"""A private PulseAudio server whose only sink is recorded, so that tests hear what is really played.

`with NullSink() as sink:` makes it the default device of every process started inside, which includes a
player's sound process. The `null_sink` fixture does the same.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from dsp.work import Audio

PATIENCE_SECONDS = 60
_ALSA_DEFAULT = "pcm.!default { type pulse }\nctl.!default { type pulse }\n"


def wait_until(condition: Callable[[], object], idle: Callable[[float], object] = time.sleep) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        idle(0.02)


class NullSink:
    def __init__(self, rate: int = 48000, channels: int = 2) -> None:
        self.rate, self.channels = rate, channels
        self._stack = ExitStack()

    def __enter__(self) -> NullSink:
        # Not pytest's folder, whose path can be too long for a socket.
        self.folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="sink")))
        nowhere = f"unix:path={self.folder}/none"
        self.environment = {
            "HOME": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "XDG_CONFIG_HOME": str(self.folder),
            "PULSE_SERVER": f"unix:{self.folder}/socket",
            "JACK_NO_START_SERVER": "1",
            "DBUS_SESSION_BUS_ADDRESS": nowhere,
            "DBUS_SYSTEM_BUS_ADDRESS": nowhere,
        }
        (self.folder / ".asoundrc").write_text(_ALSA_DEFAULT)
        self._stack.enter_context(mock.patch.dict(os.environ, self.environment))
        self._processes: list[subprocess.Popen[bytes]] = []
        self._stack.callback(self.unplug)
        try:
            self.plug_in()
        except BaseException:
            self._stack.close()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self._stack.close()

    def plug_in(self) -> None:
        """Start the server, and a new recording."""
        shape = [f"rate={self.rate}", f"channels={self.channels}", "format=float32le"]
        self._start(
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"),
            *("--realtime=no", "--high-priority=no", "--disable-shm=yes"),
            *("-L", f"module-null-sink sink_name=test {' '.join(shape)} norewinds=1"),
            *("-L", f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1"),
        )
        wait_until(lambda: subprocess.run(["pactl", "info"], capture_output=True).returncode == 0)
        self._file = self.folder / "recording.f32"
        with self._file.open("wb") as file:
            flags = [f"--{each}" for each in shape]
            self._start("parec", "-d", "test.monitor", "--raw", "--latency-msec=20", *flags, output=file)
        wait_until(lambda: self._file.stat().st_size)

    def unplug(self) -> None:
        """The device vanishes."""
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()

    def add_device(self, name: str, definition: str = "type pulse") -> None:
        """Another ALSA device, for processes that start after this."""
        with (self.folder / ".asoundrc").open("a") as file:
            file.write(f"pcm.{name} {{ {definition} }}\n")

    def recording(self) -> Audio:
        """Everything so far, silence included."""
        samples = np.fromfile(self._file, "<f4")
        return samples[: len(samples) // self.channels * self.channels].reshape(-1, self.channels)

    def sound(self) -> Audio:
        """The recording from its first sound to its last."""
        recording = self.recording()
        sounding = np.flatnonzero(recording.any(axis=1))
        return recording[sounding[0] : sounding[-1] + 1] if len(sounding) else recording[:0]

    def wait_for_silence(self, seconds: float = 0.5) -> None:
        """Until this much more has been recorded, and all of the last `seconds` is silent."""
        frames = round(seconds * self.rate)
        least = len(self.recording()) + frames
        wait_until(lambda: len(now := self.recording()) > least and not now[-frames:].any())

    def _start(self, *command: str, output: object = subprocess.DEVNULL) -> None:
        self._processes.append(subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL))


@pytest.fixture
def null_sink() -> Iterator[NullSink]:
    if not all(map(shutil.which, ("pulseaudio", "pactl", "parec"))):
        pytest.skip("needs pulseaudio, pulseaudio-utils and libasound2-plugins")
    with NullSink() as sink:
        yield sink
