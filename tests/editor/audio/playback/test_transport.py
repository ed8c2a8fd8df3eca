import numpy as np
import pytest

from dsp.values import Span
from editor.audio.mixer import Mix, MixClip, Mixer, MixTrack
from editor.audio.playback.messages import Wish, WishReader, WishWriter
from editor.audio.playback.transport import Transport
from editor.project.sources import SourceStore
from tests.editor.audio.test_mixer import bass_and_hiss
from tests.editor.project.samples import noise, ramp

RATE = 48000
BLOCK = 960


def mix_of(audio, **settings):
    return Mix(
        RATE, audio.shape[1], len(audio), (MixTrack("a", (MixClip(audio, 0, 0, len(audio)),), **settings),)
    )


def blocks(transport, count):
    return np.concatenate([transport.read(BLOCK)[0] for _ in range(count)])


@pytest.mark.parametrize("length", [1, 7, BLOCK - 100, BLOCK, 2500])
def test_a_loop_of_any_length_repeats_exactly(length):
    audio = ramp(5000)
    played = blocks(Transport(Mixer(mix_of(audio)), 0, Span(100, 100 + length)), 8)
    cycles = np.resize(audio[100 : 100 + length], (len(played) - 100, 2))
    assert np.array_equal(played, np.concatenate([audio[:100], cycles]))


def test_a_loop_takes_playback_back_only_when_it_is_set():
    transport = Transport(Mixer(mix_of(ramp(5000))), 3000)
    transport.set_loop(Span(10, 500))
    assert transport.position == 10
    transport.position = 4500
    transport.set_loop(Span(10, 500))
    blocks(transport, 1)
    assert transport.ended


TONE = np.repeat(0.5 * np.cos(2 * np.pi * 55 * np.arange(RATE)[:, None] / RATE), 2, axis=1).astype(np.float32)


@pytest.mark.parametrize(
    "change",
    [
        lambda transport: transport.set_mix(mix_of(TONE, gain=0)),
        lambda transport: transport.set_mix(mix_of(TONE, pan=1)),
        lambda transport: transport.set_mix(mix_of(TONE, live_bass="rest")),
        lambda transport: transport.set_mix(mix_of(-TONE[:, :1])),
        lambda transport: setattr(transport, "position", 20_500),
    ],
)
def test_no_start_change_or_stop_clicks(change):
    transport = Transport(Mixer(mix_of(TONE)), 9600 - BLOCK + 90)
    before = blocks(transport, 1)
    change(transport)
    played = np.concatenate([[[0, 0]], before, blocks(transport, 2), transport.fade_out(), [[0, 0]]])
    assert np.abs(np.diff(played, axis=0)).max() < 0.01


def test_levels_are_taken_after_the_fader():
    audio = bass_and_hiss(BLOCK, RATE)
    _, levels = Transport(Mixer(mix_of(audio, gain=0.5, pan=-1)), 0).read(BLOCK)
    peak = np.abs(audio[:, 0]).max() / 2
    assert (levels.tracks, levels.master) == ({"a": peak}, (peak, 0))


def test_audio_crosses_to_the_sound_process_once_or_by_name(tmp_path):
    store, loose = SourceStore(tmp_path), noise(50_000)
    mapped = store.audio(store.add(loose))
    writer, reader, sizes = WishWriter(), WishReader(), []
    for audio in (mapped, mapped[1:], loose, loose):
        message = writer.encode(Wish(0.1, mix=mix_of(audio)))
        assert np.array_equal(reader.decode(message).mix.tracks[0].clips[0].audio, audio)
        sizes.append(len(message))
    assert [size > 2000 for size in sizes] == [False, True, True, False]
