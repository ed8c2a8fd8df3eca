"""What the network learns from: features of each cell, and the candidates' errors in one of its bins."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dsp.core.arrays import AnyArray, Spectra
from dsp.core.network import Network
from dsp.remove.cancel.candidates import CandidateEstimates
from dsp.remove.cancel.features import candidates_and_features
from dsp.remove.cancel.refining import blocks_for, refine, with_margins
from dsp.remove.cancel.removal import fit_loop
from dsp.remove.cancel.scales import SHORT, Cells, Scale, cells_of
from dsp.values import Span
from dsp.work import QUIET, excerpt
from training.cancelling.mixes import Mix
from training.songs.effects import RATE

FEATURE_STEP = 1 / 50
# Errors are stored against a rest of this power in each bin, which suits 16-bit floats.
REST_POWER = 100.0


class Example(NamedTuple):
    """`features` is (features, grains, cells), in steps. `prior_error` is the loop less the estimate so far.

    That has the shape (real and imaginary, mid and side, grains, cells), and so has each of the `moves`,
    which lead from the estimate so far to a candidate.
    """

    features: NDArray[np.int8]
    prior_error: NDArray[np.float16]
    moves: NDArray[np.float16]


def example_of(mix: Mix, scale: Scale, short: Network | None, random: Generator) -> Example | None:
    """A block from anywhere after the mark. The long scale needs the `short` one's network for its prior."""
    song, mark = mix.template.source, mix.template.loop.span
    length = scale.grains * scale.size // 2
    start = int(random.integers(mark.end - length // 3, max(mark.end, len(song) - 2 * length // 3)))
    span = with_margins(scale, RATE, Span(start, start + length))
    first = blocks_for(SHORT, RATE, span) if short else []
    wanted = [span, *(with_margins(SHORT, RATE, block) for block in first)]
    fitted = fit_loop(song, RATE, mix.template, wanted, QUIET, peers=scale.peers)
    rest_power = np.square((song[mark.end :: 7] - mix.loop[mark.end :: 7]) * fitted.gain).mean()
    if not rest_power > 1e-4:
        return None
    prior = refine(fitted, SHORT, short, first, QUIET) if short else None
    cells = cells_of(scale, scale.size // 2 + 1)
    candidates, features = candidates_and_features(fitted.block_spectra(scale, span, slice(2), prior), scale)
    moves = _moves(candidates, fitted.spectra(scale, excerpt(mix.loop, *span)), scale, cells, random)
    moves *= np.sqrt(cells.widths * REST_POWER / (rest_power * scale.size / 2), dtype=np.float32)
    steps = np.clip(np.round(features.planes / FEATURE_STEP), -127, 127).astype(np.int8)
    halves = np.clip(np.stack([moves.real, moves.imag], 1), -6e4, 6e4).astype(np.float16)
    return Example(steps, halves[0], halves[1:])


def _moves(
    candidates: CandidateEstimates, truth: Spectra, scale: Scale, cells: Cells, random: Generator
) -> Spectra:
    """From the estimate so far to the truth and then to each candidate, in one random bin of each cell."""
    bins = (cells.firsts + random.integers(cells.widths, size=(truth.shape[1], cells.count)))[None]

    def drawn(spectra: AnyArray) -> AnyArray:
        return np.take_along_axis(spectra, bins, axis=2)

    names = ("mix", "aligned", "fitted", "prior", "mask", "consensus")
    by_bin = {name: values for name in names if (values := getattr(candidates, name)) is not None}
    fields: dict[str, Any] = {name: drawn(values) for name, values in by_bin.items()}
    few = replace(candidates, **fields)
    alone = np.eye(candidate_count(scale), dtype=np.float32)[:, :, None, None, None]

    def spread(values: AnyArray) -> Spectra:
        return np.broadcast_to(values, few.mix.shape).astype(np.complex64)

    targets: Spectra = np.stack([drawn(truth), *(few.blend(shares, spread) for shares in alone)])
    return targets - few.prior


def candidate_count(scale: Scale) -> int:
    """The shares that `CandidateEstimates.blend` takes: six, and one for each local gain."""
    return 6 + len(scale.neighbourhoods)
