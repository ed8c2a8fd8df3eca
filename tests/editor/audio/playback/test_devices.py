"""Devices that take only one rate and channel count, which a null sink cannot stand in for."""

from types import SimpleNamespace

import numpy as np
import pytest

from editor.audio.playback import devices
from editor.audio.playback.messages import Wish
from editor.audio.playback.process import Engine
from tests.editor.audio.playback.test_transport import RATE, mix_of
from tests.editor.project.samples import ramp


class RefusedError(Exception):
    pass


def idle():
    pass


def fixed_device(monkeypatch, rate, channels, runs_dry=False):
    written = []

    def write(samples):
        written.append(samples)
        return runs_dry

    def open_stream(asked_rate, **asked):
        if (asked_rate, asked["channels"]) != (rate, channels):
            raise RefusedError
        shape = {"samplerate": rate, "channels": channels, "latency": asked["latency"]}
        return SimpleNamespace(**shape, start=idle, abort=idle, close=idle, write=write, write_available=0)

    card = {
        "name": "Card",
        "index": 0,
        "hostapi": 0,
        "max_output_channels": channels,
        "default_samplerate": rate,
    }
    library = SimpleNamespace(
        PortAudioError=RefusedError,
        OutputStream=open_stream,
        query_devices=lambda: [card],
        query_hostapis=lambda index: {"name": "ALSA"},
    )
    monkeypatch.setattr(devices, "_portaudio", lambda: library)
    return written


@pytest.mark.parametrize(("rate", "channels"), [(44100, 2), (16000, 1), (96000, 8)])
def test_a_tone_keeps_its_pitch_and_never_passes_full_scale(monkeypatch, rate, channels):
    written = fixed_device(monkeypatch, rate, channels)
    output = devices.Output("Card", 44100, 0.1)
    tone = 1.1 * np.sin(2 * np.pi * 440 * np.arange(44100) / 44100, dtype=np.float32)
    for block in np.split(np.column_stack([tone, tone]), 50):
        output.write(block)
    played = np.concatenate(written)
    assert len(played) == pytest.approx(rate, rel=0.05)
    assert np.abs(np.fft.rfft(played[:, 0], rate)).argmax() == 440
    assert np.abs(played).max(axis=0).tolist() == [1, 1, 0, 0, 0, 0, 0, 0][:channels]


def test_a_device_that_runs_dry_gets_more_slack_and_misses_no_frame(monkeypatch):
    written = fixed_device(monkeypatch, RATE, 2, runs_dry=True)
    monkeypatch.setattr(devices, "time", SimpleNamespace(monotonic=lambda: 0.0))
    engine, song = Engine(), ramp(2 * RATE)
    engine.wishes.put(Wish(0.1, "Card", mix_of(song), playing=True, jump=1))
    for _ in range(100):
        engine.step()
    assert [len(each) / RATE for each in written if len(each) > 0.02 * RATE] == [0.1, 0.2, 0.4]
    assert np.array_equal(np.concatenate(written), song)


def test_no_device_is_a_reason(monkeypatch):
    fixed_device(monkeypatch, 44100, 0)
    assert devices.unavailable_reason() == devices.NO_DEVICE


def desktop(monkeypatch, listed, stream):
    """`listed` holds each device's sound system and name."""
    cards = [
        {
            "name": name,
            "index": index,
            "hostapi": index,
            "max_output_channels": 2,
            "default_samplerate": 48000,
        }
        for index, (_, name) in enumerate(listed)
    ]
    library = SimpleNamespace(
        PortAudioError=RefusedError,
        OutputStream=stream,
        default=SimpleNamespace(device=(0, 0)),
        query_devices=lambda: cards,
        query_hostapis=lambda index: {"name": listed[index][0]},
    )
    monkeypatch.setattr(devices, "_portaudio", lambda: library)


def test_every_device_that_windows_offers_makes_a_sound(monkeypatch):
    full = "Speakers (High Definition Audio Device)"
    systems = ["MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS"]
    heard = []

    def stream(rate, device, channels, dtype, latency):
        if systems[device] == "Windows WDM-KS":
            raise RefusedError
        write = (lambda samples: False) if "DirectSound" in systems[device] else heard.append
        return SimpleNamespace(
            samplerate=rate, channels=channels, latency=latency, start=idle, write=write, write_available=0
        )

    desktop(monkeypatch, [(system, full[:31] if system == "MME" else full) for system in systems], stream)
    assert devices.output_devices() == [full, f"{full} (Windows WASAPI)"]
    saved_earlier = [full[:31], f"{full} (Windows WDM-KS)"]
    for name in [None, *devices.output_devices(), *saved_earlier]:
        heard.clear()
        devices.Output(name, 48000, 0.01).write(np.ones((960, 2), np.float32))
        assert heard, name


def test_devices_whose_names_are_cut_alike_are_all_offered(monkeypatch):
    desktop(monkeypatch, [("MME", "Line Out (Studio Interface Mk I")] * 3, None)
    assert len(devices.output_devices()) == 3


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("factor", [2, 3])
def test_core_audio_is_no_later_than_wanted(monkeypatch, rate, factor):
    delays = []

    def stream(rate, device, channels, dtype, latency):
        delays.append(latency + 2 ** np.ceil(np.log2(factor * latency * rate)) / rate)
        return SimpleNamespace(samplerate=rate, latency=delays[-1])

    desktop(monkeypatch, [("Core Audio", "Speakers")], stream)
    devices.Output(None, rate, 0.15)
    assert 0.1 < delays[0] <= 0.15
