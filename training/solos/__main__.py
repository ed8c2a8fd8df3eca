"""Trains the solo detector on bands with a soloist put in front, and writes solos.onnx."""

from collections.abc import Iterator

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from dsp.core.arrays import Flags, Floats
from dsp.rhythm.sketch import sketch_of
from dsp.solos.descriptors import STEP_SECONDS
from dsp.solos.features import NETWORK, extract_features, inputs
from dsp.solos.soloists import SOLOISTS
from dsp.work import QUIET
from training.export import Provenance
from training.loop import Plan, seeded, train
from training.recipe import Run
from training.solos.model import SoloModel, write
from training.songs.solo_songs import RATE, SoloSong, bands_of, players_in, solo_song, synthesised

SONGS_PER_SYNTHESISED_BAND = 25
BATCH = 512
# Noise on the features, in deviations, and an L2 penalty: both keep it from learning our instruments.
NOISE, L2_PENALTY = 0.5, 1e-3
# The share of songs that are analysed with their own soloist's preset, and not with "any".
PRESET_SHARE = 0.3


def labelled_steps(song: SoloSong, random: Generator) -> tuple[Floats, Flags]:
    """The features of each step that sounds, and whether it is solo."""
    soloist = SOLOISTS[song.kind if random.random() < PRESET_SHARE else "any"]
    features = extract_features(sketch_of(song.audio / np.abs(song.audio).max(), RATE, QUIET), soloist, QUIET)
    middles = ((np.arange(len(features.sounding)) + 0.5) * STEP_SECONDS * RATE).astype(int)
    solo = song.solo[np.minimum(middles, len(song.solo) - 1)]
    return inputs(features)[features.sounding], solo[features.sounding]


def examples_of(run: Run, synthesised_bands: int) -> list[tuple[Floats, Flags]]:
    bands, players = synthesised(range(synthesised_bands))
    bands += bands_of(run.folder_songs())
    players += players_in(run.players / "soloists" / "train") if run.players else []
    random = np.random.default_rng(0)
    return [labelled_steps(solo_song(random, bands, players), random) for _ in range(run.songs)]


def loss_of(model: SoloModel, batch: tuple[Tensor, Tensor]) -> Tensor:
    features, solo = batch
    noisy = features + NOISE * model.deviation * torch.randn_like(features)
    return functional.binary_cross_entropy_with_logits(model(noisy), solo)


def main() -> None:
    run = Run.parse("training.solos", __doc__, songs=600, steps=4000)
    bands = max(3, run.songs // SONGS_PER_SYNTHESISED_BAND)
    examples = run.cached(str(run.songs), lambda: examples_of(run, bands))
    features, solo = (torch.from_numpy(np.concatenate(each)).float() for each in zip(*examples, strict=True))

    def batches(random: Generator) -> Iterator[tuple[Tensor, Tensor]]:
        while True:
            rows = torch.from_numpy(random.integers(len(features), size=BATCH))
            yield features[rows], solo[rows]

    model = seeded(lambda: SoloModel(features.mean(0), features.std(0) + 1e-6), run.seed)
    train(
        model,
        batches,
        loss_of,
        Plan(run.steps, 0.005, run.seed, warmup_steps=0, decay_share=1, weight_decay=L2_PENALTY),
        optimisers=lambda model, plan: [torch.optim.Adam(model.parameters(), weight_decay=plan.weight_decay)],
        checkpoint=run.checkpoint(NETWORK),
    )
    data = run.data(
        f"{run.songs} arrangements of bands and soloists, with synthesised songs 0 to {bands - 1}"
    )
    write(model, run.out / f"{NETWORK}.onnx", Provenance(run.command, run.seed, data))


if __name__ == "__main__":
    main()
