"""Trains the network that blends the guide with the repeats. Each song's examples take 50 MB.

It hears the shipped timbre network and the vocal model, so train and install those first.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import combinations_with_replacement, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from dsp.core.arrays import Floats
from dsp.core.network import Network
from dsp.kinds.bands import RATE, pooled_product
from dsp.kinds.bar_locked import bar_locked
from dsp.kinds.blending import FEATURE_COUNT, KIND_FEATURES, MIX_FEATURES, blend_features, repeats_in, rows_of
from dsp.kinds.guide import guide_of, set_voice
from dsp.kinds.installed import installed_network
from dsp.kinds.repeats import REPEAT_BANDS, find_repeats
from dsp.values import KINDS, Grid, Span
from dsp.work import QUIET, core_count
from training.export import Provenance, export
from training.layers import Convolution, muon
from training.loop import Plan, seeded, train
from training.music.studio import Genre, produce
from training.recipe import Run

SONGS, HELD_SONGS, STEPS = 48, 4, 600
# These seeds follow the timbre network's, so the guide is as unsure as on music that it has not met.
FIRST_SONG, SECONDS = 10000, 50
GENRES: tuple[Genre, ...] = ("electronic", "heavy", "electronic", "band", "heavy")
# Of each song, so many stretches of so many grains are kept.
STRETCHES, STRETCH_GRAINS = 8, 96
BATCH, GRAINS, WIDTH = 12, 24, 16
ERROR_FLOOR = 0.003
# The products of the repeats with each other.
PAIRS = list(combinations_with_replacement(range(len(KINDS)), 2))


class Batch(NamedTuple):
    """The error of any blend follows from these inner products in each cell, as shares of the mix's `power`.

    They are those of each kind with itself, the mix and each repeat; of each repeat with the mix; and of the
    `PAIRS` of repeats. All end in the axes (mid and side, grains, bands).
    """

    features: Tensor
    guide: Tensor
    power: Tensor
    kind_kind: Tensor
    kind_mix: Tensor
    kind_repeat: Tensor
    repeat_mix: Tensor
    repeat_repeat: Tensor


class BlendNetwork(nn.Module):
    """From features (batch, features, grains, bands) and the guide to masks and gates of its shape.

    All kinds share its weights, and see each other only through their mean. A network that could tell the
    kinds or the bands apart learned the training songs' sounds, and lost its gain on others.
    """

    def __init__(self) -> None:
        super().__init__()
        self.own = Convolution(2 * len(KIND_FEATURES), WIDTH, (1, 1))
        self.shared = Convolution(WIDTH + 2 * len(MIX_FEATURES), WIDTH, (1, 1), gain=0.7)
        self.near = Convolution(WIDTH, WIDTH, (5, 3))
        self.last = Convolution(WIDTH, WIDTH, (1, 1))
        self.leave = Convolution(WIDTH, 4, (1, 1), gain=0.1)

    def forward(self, features: Tensor, guide: Tensor) -> tuple[Tensor, Tensor]:
        of_mix, of_kinds = features[:, : 2 * len(MIX_FEATURES)], features[:, 2 * len(MIX_FEATURES) :]
        by_kind = (
            torch.unflatten(of_kinds, 1, (len(KIND_FEATURES), len(KINDS), 2)).transpose(1, 2).flatten(2, 3)
        )
        cells = self.own(by_kind.flatten(0, 1).contiguous(memory_format=torch.channels_last)).relu_()
        cells = cells.unflatten(0, (-1, len(KINDS)))
        shared = self.shared(torch.cat([cells.mean(1), of_mix.to(cells.dtype)], 1))
        cells = (cells + shared[:, None]).relu_().flatten(0, 1).contiguous(memory_format=torch.channels_last)
        scores = self.leave(self.last((cells + self.near(cells)).relu_()).relu_()).float()
        changes, gates = scores.contiguous().unflatten(0, (-1, len(KINDS))).split(2, 2)
        weights = (guide + 1e-3) * changes.clamp(-20, 20).exp()
        return weights / weights.sum(1, keepdim=True), 1.3 * torch.sigmoid(gates)


@cache
def _spleeter() -> Network:
    if network := installed_network("vocals"):
        return network
    raise SystemExit("This needs the vocal model: run `unweave models get vocals`.")


def examples_of(folder: Path, seed: int, *, held: bool) -> Path:
    """A folder with one file for each field of `Batch`. Some songs have no voice, and some no vocal model."""
    path = folder / str(seed)
    if (path / f"{Batch._fields[-1]}.npy").exists():
        return path
    random = np.random.default_rng(seed)
    made = produce(seed, SECONDS, held=held, genre=GENRES[seed % len(GENRES)])
    sung = random.random() < 0.8
    made.kinds["vocals"] *= sung
    song = bar_locked(made.mix, RATE, Grid(made.score.bpm), QUIET)
    guide = guide_of(song, _spleeter() if sung and random.random() < 0.85 else None, QUIET).masks
    if not sung:
        set_voice(guide, 0)
    repeats = find_repeats(song, guide, QUIET)
    truths = [song.converted(made.kinds[kind], QUIET) for kind in KINDS]
    product = partial(pooled_product, bands=REPEAT_BANDS)

    def stretch(first: int) -> tuple[Floats, ...]:
        grains = Span(first, first + STRETCH_GRAINS)
        mix, masks, near = song.spectra(grains), rows_of(guide, grains), repeats_in(repeats, grains)
        kinds, again = np.stack([song.spectra(grains, truth) for truth in truths]), near.spectra
        power = product(mix, mix) + np.float32(0.01)
        pairs = np.stack([product(again[one], again[other]) for one, other in PAIRS])
        products = (
            product(kinds, kinds),
            product(kinds, mix),
            product(kinds[:, None], again),
            product(again, mix),
            pairs,
        )
        shares = (np.clip(each / power, -6e4, 6e4).astype(np.float16) for each in products)
        return blend_features(mix, masks, near).astype(np.float16), masks[..., :REPEAT_BANDS], power, *shares

    firsts = np.linspace(0, song.grains - STRETCH_GRAINS, STRETCHES).astype(int).tolist()
    path.mkdir(parents=True, exist_ok=True)
    for name, arrays in zip(Batch._fields, zip(*map(stretch, firsts), strict=True), strict=True):
        np.save(path / f"{name}.npy", np.stack(arrays))
    return path


def batches(songs: Sequence[Path], random: Generator) -> Iterator[Batch]:
    stored = [
        [torch.from_numpy(np.load(song / f"{name}.npy", "c")) for name in Batch._fields] for song in songs
    ]
    while True:
        picks = random.integers([len(stored), STRETCHES, STRETCH_GRAINS - GRAINS], size=(BATCH, 3))
        crops = [
            [each[stretch, ..., at : at + GRAINS, :] for each in stored[song]] for song, stretch, at in picks
        ]
        yield Batch(*(torch.stack(field).float() for field in zip(*crops, strict=True)))


def _errors(batch: Batch, masks: Tensor, gates: Tensor) -> Tensor:
    """Shape (batch, kinds). With `left` = mix - the gated repeats, a kind's error is g R + m left - S."""
    gated = [[torch.empty(0)] * len(KINDS) for _ in KINDS]
    each_gate = gates.unbind(1)
    for (one, other), product in zip(PAIRS, batch.repeat_repeat.unbind(1), strict=True):
        gated[one][other] = gated[other][one] = each_gate[one] * each_gate[other] * product
    repeat_power = torch.stack([row[index] for index, row in enumerate(gated)], 1)
    repeat_mix = gates * batch.repeat_mix
    repeat_left = repeat_mix - torch.stack([sum(row[1:], row[0]) for row in gated], 1)
    left_power = 1 - (repeat_mix + repeat_left).sum(1, keepdim=True)
    kind_left = batch.kind_mix - (batch.kind_repeat * gates[:, None]).sum(2)
    kind_repeat = gates * batch.kind_repeat.diagonal(dim1=1, dim2=2).movedim(-1, 1)
    errors = (
        repeat_power
        - 2 * kind_repeat
        + batch.kind_kind
        + masks * (masks * left_power + 2 * (repeat_left - kind_left))
    )
    return (errors * batch.power[:, None]).sum((2, 3, 4))


def loss_of(model: BlendNetwork, batch: Batch) -> Tensor:
    errors = _errors(batch, *model(batch.features, batch.guide))
    return 10 * torch.log10(errors.clamp(min=0) / batch.power.sum((1, 2, 3))[:, None] + ERROR_FLOOR).mean()


def gain_over_guide(held: Sequence[Batch], model: BlendNetwork) -> dict[str, float]:
    """In dB, for each kind."""
    gains = []
    for batch in held:
        floor = ERROR_FLOOR * batch.power.sum((1, 2, 3))[:, None]
        before = _errors(batch, batch.guide, torch.zeros_like(batch.guide)) + floor
        gains.append(10 * torch.log10(before / (_errors(batch, *model(batch.features, batch.guide)) + floor)))
    return dict(zip(KINDS, torch.cat(gains).mean(0).tolist(), strict=True))


def write(model: BlendNetwork, run: Run) -> None:
    songs = f"Songs {FIRST_SONG} to {FIRST_SONG + run.songs - 1} of training.music"
    cells = (16, REPEAT_BANDS)
    export(
        model,
        run.out / "kinds-blend.onnx",
        inputs={
            "features": torch.randn(1, FEATURE_COUNT, *cells),
            "guide": torch.rand(1, len(KINDS), 2, *cells),
        },
        outputs=["masks", "gates"],
        dynamic_axes={"features": {2: "grains"}}
        | {name: {3: "grains"} for name in ("guide", "masks", "gates")},
        provenance=Provenance(run.command, run.seed, f"{songs}, as kinds-timbre and Spleeter hear them"),
        float16=True,
    )


def main() -> None:
    run = Run.parse("training.kinds.blend", __doc__, songs=SONGS, steps=STEPS, multitracks=False)
    model, seeds = seeded(BlendNetwork, run.seed), range(FIRST_SONG, FIRST_SONG + run.songs)
    with run.folder() as folder:
        with ProcessPoolExecutor(core_count()) as pool:
            songs = list(pool.map(partial(examples_of, folder / "train", held=False), seeds))
            held_songs = list(pool.map(partial(examples_of, folder / "held", held=True), seeds[:HELD_SONGS]))
        held = list(islice(batches(held_songs, np.random.default_rng(0)), 20))
        train(
            model,
            partial(batches, songs),
            loss_of,
            Plan(
                run.steps, 8e-3, run.seed, weight_decay=0.05, ema_decay=0.98, bfloat16=True, report_every=200
            ),
            optimisers=muon,
            validate=partial(gain_over_guide, held),
            checkpoint=run.checkpoint("blend"),
        )
    write(model, run)


if __name__ == "__main__":
    main()
