"""What the network learns from: features of each cell, and the rivals' errors in one of its bins."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from dsp.remove.cancel.network import Weights
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.core.stft import Spectra
from dsp.remove.cancel.evidence import Rivals, rival_count, weigh
from dsp.remove.cancel.refining import blocks_for, refine, with_margins
from dsp.remove.cancel.removal import scene_of
from dsp.remove.cancel.scales import SHORT, Cells, Scale, cells_of
from dsp.values import Span
from dsp.work import QUIET, excerpt
from tests.bench.training.effects import RATE
from tests.bench.training.mixes import Mix

FEATURE_STEP = 1 / 50
# Errors are stored against a rest of this power in each bin, which suits 16-bit floats.
REST_POWER = 100.0


class Example(NamedTuple):
    """`features` is (features, grains, cells), in steps. `moves` is (1 + rivals, 2, 2, grains, cells).

    The first move is the prior's error, and the others lead to each rival: real and imaginary, mid and side.
    """

    features: NDArray[np.int8]
    moves: NDArray[np.float16]


def example_of(mix: Mix, scale: Scale, short: Weights | None, random: Generator) -> Example | None:
    """A block from anywhere after the solo. The long scale needs the `short` one's weights for its prior."""
    song, solo = mix.template.source, mix.template.loop.span
    length = scale.grains * scale.size // 2
    start = int(random.integers(solo.end - length // 3, max(solo.end, len(song) - 2 * length // 3)))
    span = with_margins(scale, RATE, Span(start, start + length))
    first = blocks_for(SHORT, RATE, span) if short else []
    wanted = [span, *(with_margins(SHORT, RATE, block) for block in first)]
    scene = scene_of(song, RATE, mix.template, wanted, QUIET, peers=scale.peers)
    rest_power = np.square((song[solo.end :: 7] - mix.loop[solo.end :: 7]) * scene.gain).mean()
    if not rest_power > 1e-4:
        return None
    prior = refine(scene, SHORT, short, first, QUIET) if short else None
    cells = cells_of(scale, scale.size // 2 + 1)
    rivals, features = weigh(scene.heard(scale, span, slice(2), prior), scale)
    moves = _moves(rivals, scene.spectra(scale, excerpt(mix.loop, *span)), scale, cells, random)
    moves *= np.sqrt(cells.widths * REST_POWER / (rest_power * scale.size / 2), dtype=np.float32)
    steps = np.clip(np.round(features / FEATURE_STEP), -127, 127).astype(np.int8)
    return Example(steps, np.clip(np.stack([moves.real, moves.imag], 1), -6e4, 6e4).astype(np.float16))


def _moves(rivals: Rivals, truth: Spectra, scale: Scale, cells: Cells, random: Generator) -> Spectra:
    bins = (cells.firsts + random.integers(cells.widths, size=(truth.shape[1], cells.count)))[None]

    def drawn(spectra: np.ndarray | None) -> np.ndarray | None:
        return None if spectra is None else np.take_along_axis(spectra, bins, axis=2)

    names = ("mix", "aligned", "fitted", "prior", "mask", "consensus")
    few = replace(rivals, **{name: drawn(getattr(rivals, name)) for name in names})
    alone = np.eye(rival_count(scale), dtype=np.float32)[:, :, None, None, None]

    def spread(values: np.ndarray) -> Spectra:
        return np.broadcast_to(values, few.mix.shape).astype(np.complex64)

    return np.stack([drawn(truth), *(few.blend(shares, spread) for shares in alone)]) - few.prior
