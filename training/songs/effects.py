"""The ways in which a loop fails to repeat exactly, each with settings drawn at random."""

import io

import av
import numpy as np
from numpy.random import Generator
from scipy import fft, ndimage, signal

from dsp.core.arrays import AnyArray
from dsp.core.channels import mid_side
from dsp.core.delay import phasors
from dsp.core.resampling import resample
from dsp.core.stft import analyse, sine_window, synthesise
from dsp.synth import shaping
from dsp.work import Audio, excerpt
from training.songs.patches import between, pick, sometimes

RATE = 44100


def rms(audio: Audio) -> float:
    """Never quite 0, so that it can divide."""
    return float(np.sqrt(np.square(audio).mean())) + 1e-9


def at_level(audio: Audio, decibels: float = 0.0) -> Audio:
    return audio * np.float32(shaping.gain(decibels) / rms(audio))


def wander(random: Generator, frames: int, seconds: float) -> AnyArray:
    """A smooth random curve of about unit variance, shape (frames, 1)."""
    knots = random.standard_normal(int(frames / RATE / seconds) + 4)
    coarse = ndimage.zoom(knots, 16, order=3, mode="nearest")
    curve: AnyArray = np.interp(np.arange(frames) * (16 / RATE / seconds), np.arange(len(coarse)), coarse)
    return curve[:, None]


def _field(random: Generator, shape: tuple[int, ...], grains: float, octaves: float, held: bool) -> AnyArray:
    """Noise over (channels, grains, bins) that is smooth over these distances, or `held` like notes."""

    def weights(places: AnyArray) -> AnyArray:
        nearness = np.maximum(1 - np.abs(places[:, None] - np.arange(places.max() + 2)), 0)
        return np.asarray(nearness / np.linalg.norm(nearness, axis=1, keepdims=True), np.float32)

    time = np.arange(shape[1]) / grains
    rows, columns = (
        weights(time // 1 if held else time),
        weights(np.log2(np.arange(shape[2]) / 8 + 1) / octaves),
    )
    channels = pick(random, (1, 1, shape[0]))
    return rows @ random.standard_normal((channels, rows.shape[1], columns.shape[1]), np.float32) @ columns.T


def unsteady(random: Generator, audio: Audio, beat: float, *, phase: float, level: float) -> Audio:
    """Partials at ever new phases and levels: free oscillators, a phaser, a moving filter."""
    size = pick(random, (1024, 2048, 4096))
    hop, window = size // 2, sine_window(size)
    spectra = analyse(audio, -hop, len(audio) // hop + 2, window, hop)
    grains = max(2.0, beat / hop * pick(random, (0.25, 0.5, 1, 2, 4, 4, 8)))
    held = random.random() < 0.4
    if phase:
        lowest = pick(random, (1, 1, between(random, 60, 1500))) * size / RATE
        rising = np.minimum(np.arange(hop + 1, dtype=np.float32) / lowest, 1) ** 3
        spectra *= phasors(
            phase * rising * _field(random, spectra.shape, grains, between(random, 0.08, 1.5), held)
        )
    if level:
        spectra *= np.exp(level * _field(random, spectra.shape, grains, between(random, 0.1, 6), held))
    return np.ascontiguousarray(synthesise(spectra, window, hop)[hop : hop + len(audio)])


def varispeed(audio: Audio, frames: AnyArray) -> Audio:
    """Late by a number of frames that changes over time."""
    fine = resample(audio, 1, 4, "LQ")
    places = np.clip(4 * (np.arange(len(audio))[:, None] - frames), 0, len(fine) - 2)
    whole = places.astype(np.intp)
    before, after = (np.take_along_axis(fine, whole + step, axis=0) for step in (0, 1))
    return np.asarray(before + (after - before) * (places - whole).astype(np.float32))


def chorus(random: Generator, audio: Audio) -> Audio:
    cycles = np.arange(len(audio))[:, None] * (between(random, 0.1, 2) / RATE) + [0, pick(random, (0, 0.25))]
    depth = between(random, 10, 150)
    return audio + random.uniform(0.3, 1) * varispeed(audio, depth * (1.2 + np.sin(2 * np.pi * cycles)))


def reverberant(random: Generator, audio: Audio, beat: float) -> Audio:
    """With a room, a plate whose taps move, or an echo."""
    seconds = between(random, 0.4, 3)
    time = shaping.clock(min(seconds, 2), RATE)
    white = random.standard_normal((len(time), 2), np.float32) * shaping.fall(time, seconds / 6.9)[:, None]
    echo = shaping.echoes(round(beat * pick(random, (0.25, 0.5, 0.75, 1))))
    response = pick(
        random, (shaping.room(seconds, RATE, random), white / np.linalg.norm(white, axis=0), echo)
    )
    wet: Audio = signal.fftconvolve(audio, response, axes=0)[: len(audio)]
    if random.random() < 0.3:
        wet = unsteady(random, wet, beat / 4, phase=between(random, 0.3, 2), level=0.1)
    return audio + wet * np.float32(between(random, 0.1, 0.8))


def coloured(
    random: Generator, audio: Audio, decibels: float, highest_hz: float = RATE, *, rate: int = RATE
) -> Audio:
    """Through a random equaliser, whose gains spread by so many decibels."""
    size = fft.next_fast_len(len(audio) + 4096, real=True)
    hz = fft.rfftfreq(size, 1 / rate)
    curve = np.interp(np.log(hz + 30), np.linspace(3.4, 10, 7), random.normal(0, decibels, 7))
    gains = (10 ** (curve / 20) * np.clip((highest_hz - hz) / 300, 0, 1)).astype(np.float32)
    return np.ascontiguousarray(fft.irfft(fft.rfft(audio.T, size) * gains, size)[:, : len(audio)].T)


def placed(random: Generator, audio: Audio) -> Audio:
    """Narrowed, often to the middle, and sometimes panned."""
    width = pick(random, (0, 0, 0.3, 1, 1))
    pan = sometimes(random, 0.3, -0.5, 0.5)
    return mid_side(mid_side(audio) * np.array([1, width], np.float32)) * np.array(
        [1 - pan, 1 + pan], np.float32
    )


def envelope(audio: Audio, seconds: float) -> AnyArray:
    pole = np.exp(-1 / (seconds * RATE))
    mean_square: AnyArray = signal.lfilter(
        [1 - pole], [1, -pole], audio[:, 0] ** 2 + audio[:, 1] ** 2 + 1e-12
    )
    return np.sqrt(mean_square[:, None])


def mastering_gain(random: Generator, mix: Audio) -> Audio:
    """A bus compressor, then a limiter or a soft clipper."""
    level = envelope(mix, between(random, 0.008, 0.2))
    gain = np.maximum(level / np.quantile(level[::64], random.uniform(0.2, 0.8)), 1) ** -random.uniform(
        0.2, 0.8
    )
    peaks = np.maximum(np.abs(mix[:, :1]), np.abs(mix[:, 1:])) * gain + 1e-9
    over = peaks / np.quantile(peaks[::16], random.uniform(0.97, 0.9995))
    if random.random() < 0.2:
        return np.asarray(gain * np.tanh(over / 1.5) / (over / 1.5), np.float32)
    width = round(between(random, 100, 1200))
    limit = ndimage.minimum_filter1d(np.minimum(1 / over, 1), width, axis=0)
    return np.asarray(gain * ndimage.uniform_filter1d(limit, width, axis=0), np.float32)


def encoded(random: Generator, audio: Audio) -> Audio:
    """Through an MP3 encoder and back."""
    scale, file = np.float32(0.8 / np.abs(audio).max()), io.BytesIO()
    with av.open(file, "w", "mp3") as container:
        stream = container.add_stream("libmp3lame", RATE, options={"compression_level": "7"})
        stream.bit_rate = pick(random, (128, 160, 192, 256)) * 1000
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(audio.T * scale), "fltp", "stereo")
        frame.rate, frame.pts = RATE, 0
        container.mux([*stream.encode(frame), *stream.encode(None)])
    with av.open(io.BytesIO(file.getvalue()), "r") as coded:
        decoded = np.concatenate([frame.to_ndarray() for frame in coded.decode(audio=0)], axis=1)
    return excerpt(np.ascontiguousarray(decoded.T), 0, len(audio)) / scale
