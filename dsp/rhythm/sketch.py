"""Two small band spectrograms of a song, which are the same at any rate, level and channel count."""

from dataclasses import dataclass

import numpy as np

from dsp.core.arrays import Floats, Indices
from dsp.core.channels import downmix_weights
from dsp.core.filterbanks import band_sums, log_spaced_edges
from dsp.core.onsets import spectral_flux
from dsp.core.power import power
from dsp.core.resampling import resample_song
from dsp.core.stft import analyse, hann
from dsp.values import Span, hertz
from dsp.work import Audio, Work, blocks, peak_of

RATE = 22050
TIMBRE_SIZE, TIMBRE_HOP = 512, 256
TONE_SIZE, TONE_HOP = 4096, 1024
TIMBRE_EDGES = log_spaced_edges(1, TIMBRE_SIZE // 2, 38)
# Bands of the timbre table: kick, bass and snare body, the middle, cymbals.
REGISTERS = {"low": slice(0, 2), "body": slice(2, 8), "middle": slice(8, 22), "high": slice(22, None)}
LOWEST_NOTE, NOTES = 33, 60
_TONE_EDGES_HERTZ = np.array([hertz(LOWEST_NOTE - 0.5 + note) for note in range(NOTES + 1)])
TONE_EDGES = np.ceil(_TONE_EDGES_HERTZ * TONE_SIZE / RATE).astype(np.intp)
# Quieter than this share of the loudest moment (-60 dB) counts as silence.
SILENCE = 1e-3
KNEE = 0.5  # Lower gives quiet layers more say, and noise too.


@dataclass(frozen=True)
class Sketch:
    """`mono` is at `RATE` and divided by its `peak`. Row k of a table is centred on sample `k * hop` of it.

    The tables have the shape (rows, bands). `timbre` holds the magnitudes of broad bands, finely in time;
    `tones` those of semitones, coarsely. `heard` bounds the rows of `timbre`, less silence at the ends.
    """

    mono: Audio
    timbre: Floats
    tones: Floats
    heard: Span
    peak: float


def sketch_of(song: Audio, rate: int, work: Work) -> Sketch:
    weights, step = downmix_weights(song)[:, None], work.part(0, 0.4)
    mono = resample_song(song, rate, RATE, step, quality="LQ", prepare=lambda block: block @ weights)
    peak = peak_of(mono)
    if peak > 1e-30:
        mono /= peak
    timbre = _bands(mono, TIMBRE_SIZE, TIMBRE_HOP, TIMBRE_EDGES, work.part(0.4, 0.7))
    tones = _bands(mono, TONE_SIZE, TONE_HOP, TONE_EDGES, work.part(0.7, 1))
    level = timbre.max(axis=1)
    rows = np.flatnonzero(level > SILENCE * level.max())
    heard = Span(int(rows[0]), int(rows[-1]) + 1) if len(rows) else Span(0, 0)
    return Sketch(mono, timbre, tones, heard, peak)


def compressed(table: Floats) -> Floats:
    """Logarithmic above `KNEE` times each band's usual level: quiet layers count, and noise does not."""
    usual = np.sqrt(np.einsum("tb,tb->b", table, table) / max(1, len(table)))
    levels: Floats = np.log1p(table / (KNEE * (usual + 0.03 * usual.max()) + 1e-12))
    return levels


def onset_strength(table: Floats) -> Floats:
    """The log spectral flux of each band. Before the first row is silence."""
    return spectral_flux(np.pad(compressed(table), ((1, 0), (0, 0))))


def _bands(mono: Audio, size: int, hop: int, edges: Indices, work: Work) -> Floats:
    window = hann(size) / np.float32(size)
    table = np.zeros((len(mono) // hop + 1, len(edges) - 1), np.float32)

    def fill(rows: Span) -> None:
        spectra = analyse(mono, rows.start * hop - size // 2, rows.length, window, hop)[0, :, : edges[-1]]
        table[rows.start : rows.end] = np.sqrt(band_sums(power(spectra), edges))

    work.run(fill, blocks(0, len(table), (1 << 18) // size))
    return table
