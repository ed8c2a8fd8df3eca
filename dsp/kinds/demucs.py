"""Running Hybrid Transformer Demucs (Rouard, Massa and Défossez, ICASSP 2023) from an ONNX file.

The file holds the network alone. It takes one segment twice, as a waveform and as a spectrogram, and gives
each source in both forms, which are added. The transforms and the overlap-add around it follow Demucs's own.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from dsp.core.arrays import Floats, Indices
from dsp.core.network import Network
from dsp.core.sdr import sdr
from dsp.core.stft import hann, stft, synthesis_window, synthesise
from dsp.errors import InputError
from dsp.values import KINDS, Kind
from dsp.work import QUIET, Audio, Work, blocks, excerpt, peak_of

RATE = 44100
SEGMENT = 343_980
STRIDE = SEGMENT * 3 // 4
SOURCES: tuple[Kind, ...] = ("drums", "bass", "other", "vocals")
SIZE, HOP = 4096, 1024
BINS, GRAINS = SIZE // 2, -(-SEGMENT // HOP)
WAVEFORM, SPECTROGRAM = (1, 2, SEGMENT), (1, 4, BINS, GRAINS)
# The real model's sources add up to the trial sound to 28 dB. This leaves room for other trainings.
LEAST_TRIAL_SDR_DB = 6.0
_PADDING = (SIZE - HOP) // 2
_SCALE = SIZE**0.5


def demucs_kinds(song: Audio, network: Network, work: Work = QUIET) -> dict[Kind, Audio]:
    """For stereo at 44.1 kHz. The kinds add up to the song only roughly."""
    kinds = {kind: work.allocate(song.shape) for kind in KINDS}
    mean, deviation = _moments(song)
    starts = range(0, len(song), STRIDE)

    def add_segment(start: int) -> None:
        length = min(SEGMENT, len(song) - start)
        # A short last segment sits in the middle of what the network hears.
        lead = (SEGMENT - length) // 2
        heard = excerpt(song, start - lead, start - lead + SEGMENT)
        if not heard.any():
            return
        sources = _separate((heard.T - mean) / deviation, network)[:, :, lead : lead + length] * deviation
        # Demucs gives every source the song's DC offset back, which would count it four times.
        sources[SOURCES.index("other")] += mean
        frames = np.arange(start, start + length)
        total = sum(_triangle(frames - each) for each in (start - STRIDE, start, start + STRIDE) if each >= 0)
        sources *= _triangle(frames - start) / total
        for kind, source in zip(SOURCES, sources, strict=True):
            kinds[kind][start : start + length] += source.T

    for _ in work.in_turn(add_segment, starts):
        pass
    return kinds


def check_demucs(model: bytes) -> None:
    """Runs it once. Unless it is such a model, this raises an InputError whose text ends a sentence."""
    with _refusing("ONNX Runtime cannot load it"):
        network = Network(model, all_cores=True, arena=False)
    time = np.arange(SEGMENT) / RATE
    noise = np.random.default_rng(0).standard_normal((2, SEGMENT)) * np.exp(-30 * (time % 0.5))
    tones = np.sin(2 * np.pi * np.array([[110], [440]]) * time)
    trial = (noise + tones).astype(np.float32)
    with _refusing("it fails when it is run"):
        sources = _separate(trial, network)
    if not np.isfinite(sources).all() or sdr(trial, sources.sum(axis=0)) < LEAST_TRIAL_SDR_DB:
        raise InputError("its four outputs do not add up to its input")


@contextmanager
def _refusing(cause: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # ONNX Runtime's exceptions share no base
        if any(words in str(error) for words in ("bad_alloc", "bad allocation", "Failed to allocate")):
            raise MemoryError from error
        raise InputError(cause) from error


def _moments(song: Audio) -> tuple[float, float]:
    """The mean and the standard deviation of the mono mix."""
    total = squares = 0.0
    for start, end in blocks(0, len(song), 1 << 18):
        mono = song[start:end].mean(axis=1, dtype=np.float64)
        total, squares = total + mono.sum(), squares + mono @ mono
    mean = float(total / len(song))
    # Channels in opposite phase leave nothing in mono.
    return mean, max(float(max(squares / len(song) - mean**2, 0) ** 0.5), 1e-3 * peak_of(song))


def _triangle(offsets: Indices) -> Floats:
    return np.maximum(np.minimum(offsets + 1, SEGMENT - offsets), 0).astype(np.float32)


def _separate(waves: Floats, network: Network) -> Floats:
    """From (channels, frames) to (sources, channels, frames)."""
    window = hann(SIZE)
    padded = np.pad(waves, ((0, 0), (_PADDING, _PADDING + GRAINS * HOP - SEGMENT)), mode="reflect")
    spectra = stft(padded, window / _SCALE, HOP)[:, :, :BINS].transpose(0, 2, 1)
    planes = np.stack([spectra.real, spectra.imag], axis=1).reshape(SPECTROGRAM)
    waveform, spectrogram = _input_names(network)
    given = network.run(**{waveform: waves[None], spectrogram: planes})
    outputs = {each.shape: each for each in given.values()}
    wanted = [(1, len(SOURCES), *shape[1:]) for shape in (WAVEFORM, SPECTROGRAM)]
    if not all(shape in outputs for shape in wanted):
        raise InputError(f"it gives {_listed(outputs)}, not {_listed(wanted)}")
    sources: Floats = outputs[wanted[0]][0]
    synthesis = synthesis_window(window, window, HOP) * _SCALE
    for source, each in zip(sources, outputs[wanted[1]][0], strict=True):
        spectra = (each[0::2] + 1j * each[1::2]).transpose(0, 2, 1)
        source += synthesise(spectra, synthesis, HOP)[_PADDING : _PADDING + SEGMENT].T
    return sources


def _input_names(network: Network) -> tuple[str, str]:
    """The waveform's and the spectrogram's. Each export names them differently, so we go by shape."""
    inputs = network.inputs
    names = [name for wanted in (WAVEFORM, SPECTROGRAM) for name in inputs if _fits(inputs[name], wanted)]
    if len(inputs) != 2 or [len(inputs[name]) for name in names] != [len(WAVEFORM), len(SPECTROGRAM)]:
        raise InputError(f"it takes {_listed(inputs.values())}, not {_listed([WAVEFORM, SPECTROGRAM])}")
    return names[0], names[1]


def _fits(shape: tuple[int | None, ...], wanted: tuple[int, ...]) -> bool:
    return len(shape) == len(wanted) and all(a in (None, b) for a, b in zip(shape, wanted, strict=True))


def _listed(shapes: Iterable[tuple[int | None, ...]]) -> str:
    return (
        " and ".join(f"({', '.join(str(size or 'any') for size in shape)})" for shape in shapes) or "nothing"
    )
