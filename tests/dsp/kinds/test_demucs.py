import numpy as np
import pytest

from dsp.core.network import Network
from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.kinds.demucs import RATE, SEGMENT, SPECTROGRAM, STRIDE, WAVEFORM, check_demucs, demucs_kinds
from dsp.values import KINDS
from dsp.work import Work
from tests.stand_in_models import demucs_stand_in, vocal_stand_in


class Recorder:
    """Keeps what it is given. Its drums are the input times the number of the run."""

    def __init__(self):
        self.inputs = {"planes": SPECTROGRAM, "mix": WAVEFORM}
        self.heard = []

    def run(self, mix, planes):
        self.heard.append((mix, planes))
        waves = np.zeros((1, 4, *WAVEFORM[1:]), np.float32)
        waves[:, 0] = mix * len(self.heard)
        return {"waves": waves, "planes": np.zeros((1, 4, *SPECTROGRAM[1:]), np.float32)}


@pytest.fixture(scope="module")
def network():
    return Network(demucs_stand_in())


def tones(frames, *hertz):
    """One in each channel."""
    return (0.3 * np.sin(2 * np.pi * np.arange(frames)[:, None] * np.array(hertz) / RATE)).astype(np.float32)


@pytest.mark.parametrize("frames", [RATE, STRIDE + 1, SEGMENT + RATE])
def test_each_kind_is_its_waveform_plus_its_spectrogram(network, frames):
    low, high = tones(frames, 60, 110), tones(frames, 3000, 900)
    song = low + high
    kinds = demucs_kinds(song, network)
    assert tuple(kinds) == KINDS
    truths = {"vocals": 0.2 * song, "drums": 0.1 * song, "bass": low, "other": 0.7 * song - low}
    for kind, truth in truths.items():
        assert sdr(truth, kinds[kind]) > 25, kind
    assert sdr(song, sum(kinds.values())) > 100


def test_segments_overlap_by_a_quarter_and_cross_fade():
    song = np.resize(np.float32([1, 1, -1, -1]), (2 * STRIDE, 2))
    gain = (demucs_kinds(song, Recorder())["drums"] / song)[:, 0]
    np.testing.assert_allclose(
        gain, np.interp(np.arange(len(song)), [STRIDE - 1, SEGMENT], [1, 2]), atol=1e-4
    )


def test_the_network_hears_a_standardised_song_and_its_scaled_spectrogram():
    recorder, bin_hz = Recorder(), RATE / 4096
    left = tones(STRIDE, 100 * bin_hz, 0)
    demucs_kinds(1e-3 * left + 0.01, recorder)
    [(mix, planes)] = recorder.heard
    lead = (SEGMENT - STRIDE) // 2
    mono = mix[0, :, lead : lead + STRIDE].mean(axis=0)
    assert (mono.mean(), mono.std()) == pytest.approx((0, 1), abs=1e-2)
    left_real, left_imaginary, *right = planes[0, :, 100, 150]
    amplitude = 2 * np.sqrt(2)
    assert np.hypot(left_real, left_imaginary) == pytest.approx(amplitude * 4096 / 4 / 64, rel=1e-2)
    assert right == pytest.approx([0, 0], abs=1e-2)


def test_an_offset_is_counted_once_and_opposite_channels_survive(network):
    for song in (tones(RATE, 500, 700) + 0.2, tones(RATE, 500, -500)):
        assert sdr(song, sum(demucs_kinds(song, network).values())) > 80


def test_silence_stays_silent_without_a_run():
    recorder = Recorder()
    assert not any(kind.any() for kind in demucs_kinds(np.zeros((RATE, 2), np.float32), recorder).values())
    assert not recorder.heard


def test_it_writes_into_the_works_memory_and_reports(network):
    given, progress = [], []

    def allocate(shape):
        given.append(np.zeros(shape, np.float32))
        return given[-1]

    kinds = demucs_kinds(tones(STRIDE + 9, 60, 900), network, Work(progress.append, allocate))
    assert list(map(id, kinds.values())) == list(map(id, given))
    assert progress == [0.5, 1]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (lambda: b"", "cannot load"),
        (lambda: demucs_stand_in()[:-200], "cannot load"),
        (vocal_stand_in, r"takes \(1, 2, any, 1024\), not \(1, 2, 343980\) and"),
        (lambda: demucs_stand_in(sources=2), r"gives \(1, 2, 4, 2048, 336\)"),
        (lambda: demucs_stand_in(other=-0.3), "do not add up"),
        (lambda: demucs_stand_in(other=np.nan), "do not add up"),
    ],
)
def test_other_files_are_refused(model, cause):
    with pytest.raises(InputError, match=cause):
        check_demucs(model())
