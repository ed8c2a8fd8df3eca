"""PortAudio's output devices, which go by their names because their numbers change."""

from __future__ import annotations

import math
import re
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from dsp.core.resampling import Resampler
from dsp.work import Audio
from editor.audio.channels import fit_channels

NO_DEVICE = "No sound device was found. Connect one and press Play again."
_PROBING = threading.Lock()
# PortAudio's blocking writes play nothing on the first of these, and are refused by the second.
_MUTE_SYSTEMS = ("Windows DirectSound", "Windows WDM-KS")
_LONGEST_MME_NAME = 31


class DeviceError(Exception):
    """The message is a sentence for the user."""


def output_devices() -> list[str]:
    """The devices that are there now. Probing them can take a tenth of a second, and any thread may."""
    try:
        with _PROBING:
            return list(_outputs(_portaudio()))
    except DeviceError:
        return []


def unavailable_reason() -> str | None:
    """Why nothing can be played, if that is so. It probes like `output_devices`."""
    try:
        with _PROBING:
            return None if _outputs(_portaudio()) else NO_DEVICE
    except DeviceError as error:
        return str(error)


class Output:
    """An open device, which takes stereo at `rate` whatever its own rate and channels."""

    def __init__(self, name: str | None, rate: int, latency: float) -> None:
        self._library = _portaudio()
        self._label = f"The sound device “{name}”" if name else "The sound device"
        self._stream = self._open(self._find(name), rate, latency)
        own_rate = self._stream.samplerate
        self._resampler = None if own_rate == rate else Resampler(rate, own_rate, 2)
        self._room = round(self._stream.latency * own_rate)
        self._head_start: list[Audio] | None = []
        self._dry_at = 0.0
        self.latency = latency
        self.ran_dry = False

    def write(self, audio: Audio) -> float:
        """Wait for room, and return when the end of `audio` will be heard, on the monotonic clock."""
        samples = self._converted(audio)
        try:
            if self._head_start is None:
                # PulseAudio keeps quiet about an underrun that was over by the time it would tell.
                empty = self._stream.write_available >= self._room or time.monotonic() > self._dry_at
                self.ran_dry = bool(self._stream.write(samples)) or empty
                queued = max(self._room - self._stream.write_available, 0)
            else:
                queued = self._gather(self._head_start, samples)
        except self._library.PortAudioError as error:
            raise DeviceError(f"{self._label} stopped working or was unplugged.") from error
        self._dry_at = time.monotonic() + self._room / self._stream.samplerate
        held_back = self._resampler.held_back if self._resampler else 0
        return time.monotonic() + float((queued + held_back) / self._stream.samplerate)

    def close(self) -> None:
        self._stream.abort()
        self._stream.close()

    def _converted(self, audio: Audio) -> Audio:
        if self._resampler:
            audio = self._resampler.process(audio)
        channels = self._stream.channels
        samples = np.zeros((len(audio), channels), np.float32)
        # Some drivers wrap samples above full scale around, which is far louder than clipping them.
        samples[:, :2] = np.nan_to_num(fit_channels(audio, min(channels, 2))).clip(-1, 1)
        return samples

    def _gather(self, head_start: list[Audio], samples: Audio) -> int:
        """Start only with enough to fill the device, so that the first moments have as much slack as any."""
        head_start.append(samples)
        gathered = sum(map(len, head_start))
        if gathered < self._room:
            return gathered
        self._head_start = None
        self._stream.start()
        self._room = max(self._room, self._stream.write_available)
        self._stream.write(np.concatenate(head_start))
        return min(gathered, self._room)

    def _find(self, name: str | None) -> Any:
        outputs = _outputs(self._library)
        if not outputs:
            raise DeviceError(NO_DEVICE)
        if name is None:
            default = self._library.default.device[1]
            return next((d for d in outputs.values() if d["index"] == default), next(iter(outputs.values())))
        # A name that was saved earlier may be cut short, or name a system that is no longer offered.
        plain = re.sub(rf" \(({'|'.join(_MUTE_SYSTEMS)})\)$", "", name)
        alike = (each for each in outputs.values() if each["name"] == plain[:_LONGEST_MME_NAME])
        if found := outputs.get(name) or outputs.get(plain) or next(alike, None):
            return found
        raise DeviceError(f"{self._label} is not there.")

    def _open(self, device: Any, rate: int, latency: float) -> Any:
        most = device["max_output_channels"]
        is_core_audio = _system(self._library, device) == "Core Audio"
        for channels in dict.fromkeys([min(most, 2), most]):
            for own_rate in dict.fromkeys([rate, device["default_samplerate"], 48000, 44100]):
                asked = _core_audio_latency(latency, own_rate) if is_core_audio else latency
                with suppress(self._library.PortAudioError):
                    return self._library.OutputStream(
                        own_rate, device=device["index"], channels=channels, dtype="float32", latency=asked
                    )
        raise DeviceError(f"{self._label} could not be opened. Another program may be using it.")


def _portaudio() -> Any:
    """The library, with a fresh list of devices. No stream may be open in this process."""
    known = "sounddevice" in sys.modules
    try:
        library = import_module("sounddevice")
        if known:
            # PortAudio lists devices only when it starts, and sounddevice has no public way to restart it.
            with suppress(library.PortAudioError):
                library._terminate()
            library._initialize()
    except OSError as error:
        remedy = "On Debian or Ubuntu, install the package libportaudio2."
        raise DeviceError(f"There is no sound because the PortAudio library is missing. {remedy}") from error
    except Exception as error:
        # PortAudioError cannot be named when it is the import that raises it.
        raise DeviceError(f"There is no sound because PortAudio could not start: {error}") from error
    return library


def _core_audio_latency(wanted: float, rate: float) -> float:
    """What to ask for, so as to get no more than is wanted.

    A blocking stream there queues two to three times what is asked, rounded up to a power of two.
    """
    queue = 1 << int(math.log2(max(wanted * rate * 0.75, 1)))
    return (queue // 3 - 1) / rate


def _system(library: Any, device: Any) -> str:
    return str(library.query_hostapis(device["hostapi"])["name"])


def _outputs(library: Any) -> dict[str, Any]:
    """Windows lists a device once for each of its sound systems, so later ones carry the system's name."""
    listed = [device for device in library.query_devices() if device["max_output_channels"] > 0]
    found: dict[str, Any] = {}
    for device in listed:
        name, system = device["name"], _system(library, device)
        if system in _MUTE_SYSTEMS:
            continue
        if system == "MME" and len(name) == _LONGEST_MME_NAME:
            longer = {each["name"] for each in listed if each["name"].startswith(name)} - {name}
            name = longer.pop() if len(longer) == 1 else name
        names = [name, f"{name} ({system})", f"{name} ({system} {device['index']})"]
        found[next(each for each in names if each not in found)] = device
    return found
