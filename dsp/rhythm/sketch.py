"""A small picture of a song that is the same at any rate, level and channel count."""

from dataclasses import dataclass

import numpy as np
import soxr
from numpy.typing import NDArray

from dsp.core.stft import analyse, hann
from dsp.values import Span
from dsp.work import Audio, Work, blocks

Table = NDArray[np.float32]
"""Shape (times, bands)."""
Series = NDArray[np.float64]

RATE = 22050
TIMBRE_SIZE, TIMBRE_HOP = 512, 256
TONE_SIZE, TONE_HOP = 4096, 1024
TIMBRE_EDGES = np.unique(np.geomspace(1, TIMBRE_SIZE // 2, 38).round().astype(int))
LOWEST_NOTE, NOTES = 33, 60
TONE_EDGES = np.ceil(440 * 2 ** ((LOWEST_NOTE - 69.5 + np.arange(NOTES + 1)) / 12) * TONE_SIZE / RATE).astype(
    int
)
# Quieter than this share of the loudest moment (-60 dB) counts as silence.
SILENCE = 1e-3
# A downmix that keeps less than this share of the energy has cancelled the song.
CANCELLED = 0.02


@dataclass(frozen=True)
class Sketch:
    """`mono` is at `RATE` and divided by its `peak`. Row k of a table is centred on sample `k * hop` of it.

    `timbre` holds the magnitudes of broad bands, finely in time; `tones` those of semitones, coarsely.
    `heard` bounds the rows of `timbre` between the leading and the trailing silence.
    """

    mono: Audio
    timbre: Table
    tones: Table
    heard: Span
    peak: float


def sketch_of(song: Audio, rate: int, work: Work) -> Sketch:
    mono, peak = _mono(song, rate, work.part(0, 0.4))
    timbre = _bands(mono, TIMBRE_SIZE, TIMBRE_HOP, TIMBRE_EDGES, work.part(0.4, 0.7))
    tones = _bands(mono, TONE_SIZE, TONE_HOP, TONE_EDGES, work.part(0.7, 1))
    level = timbre.max(axis=1)
    rows = np.flatnonzero(level > SILENCE * level.max())
    heard = Span(int(rows[0]), int(rows[-1]) + 1) if len(rows) else Span(0, 0)
    return Sketch(mono, timbre, tones, heard, peak)


def downmix_weights(song: Audio) -> NDArray[np.float32]:
    """The mean of the channels, or the loudest one where they are in antiphase."""
    channels = song.shape[1]
    samples = song[:: max(1, len(song) // 20011)].astype(np.float64)
    energies = np.sum(samples**2, axis=0)
    if np.sum(samples.mean(axis=1) ** 2) < CANCELLED * energies.mean():
        return np.asarray(np.arange(channels) == energies.argmax(), np.float32)
    return np.full(channels, 1 / channels, np.float32)


def compressed(table: Table, knee: float = 0.5) -> Table:
    """Logarithmic above `knee` times each band's usual level: quiet layers count, and noise does not."""
    usual = np.sqrt(np.einsum("tb,tb->b", table, table) / max(1, len(table)))
    levels: Table = np.log1p(table / (knee * (usual + 0.03 * usual.max()) + 1e-12))
    return levels


def rises(levels: Table) -> Table:
    """How much each band has grown since the row before."""
    growth: Table = np.maximum(np.diff(levels, axis=0, prepend=np.zeros_like(levels[:1])), 0)
    return growth


def _mono(song: Audio, rate: int, work: Work) -> tuple[Audio, float]:
    weights = downmix_weights(song)
    mono = work.allocate((max(1, round(len(song) * RATE / rate)), 1))
    stream = soxr.ResampleStream(rate, RATE, 1, quality="LQ")
    filled, peak = 0, 0.0
    for start, end in blocks(0, len(song), 1 << 17):
        piece = stream.resample_chunk(song[start:end] @ weights, last=end == len(song))[: len(mono) - filled]
        mono[filled : filled + len(piece), 0] = piece
        filled += len(piece)
        peak = max(peak, float(np.abs(piece).max(initial=0)))
        work.report(end / len(song))
    if peak > 1e-30:
        mono /= peak
    return mono, peak


def _bands(mono: Audio, size: int, hop: int, edges: NDArray[np.int_], work: Work) -> Table:
    window = hann(size)
    window /= size
    table = np.zeros((len(mono) // hop + 1, len(edges) - 1), np.float32)

    def fill(rows: Span) -> None:
        spectra = analyse(mono, rows.start * hop - size // 2, rows.length, window, hop)[0, :, : edges[-1]]
        power = spectra.real**2 + spectra.imag**2
        table[rows.start : rows.end] = np.sqrt(np.add.reduceat(power, edges[:-1], axis=1))

    work.run(fill, blocks(0, len(table), (1 << 18) // size))
    return table
