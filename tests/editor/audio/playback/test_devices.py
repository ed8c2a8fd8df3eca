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

    card = {"name": "Card", "index": 0, "max_output_channels": channels, "default_samplerate": rate}
    library = SimpleNamespace(
        PortAudioError=RefusedError, OutputStream=open_stream, query_devices=lambda: [card]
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
