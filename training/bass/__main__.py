"""Trains the bass model, and writes bass.onnx.

The model first learns from the song alone. Its masks then guide the kick canceller on the training songs, and
it goes on learning with the cancelled kick, so that it knows how far to trust it. Each stage takes --steps.
"""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch

from dsp.bass.auto import cancelled_kick
from dsp.bass.features import features_of
from dsp.bass.model import NETWORK
from dsp.core.network import Network
from dsp.values import Span
from dsp.work import QUIET
from training.bass.examples import Example, multitrack_of, produced_example, random_example, remixed_example
from training.bass.loss import batches, loss_of
from training.bass.model import MASKS, BassModel, write
from training.bass.produced import produced_tracks
from training.export import Provenance
from training.layers import muon
from training.loop import Plan, seeded, train
from training.recipe import Run
from training.songs.patches import pick

# For each random low band there is this share of a produced song, which takes three times as long to render.
PRODUCED_SHARE = 0.3
REMIXES, PRODUCED_REMIXES = 8, 2
LEARNING_RATES = {"alone": 0.004, "cancelled": 0.003}
# Cancelling is slow, so only every third song gets it.
CANCELLED_EVERY = 3


def examples_of(run: Run) -> list[Example]:
    found = [each for each in map(multitrack_of, run.folder_songs()) if each]
    made = QUIET.each(lambda number: random_example(np.random.default_rng([0, number])), range(run.songs))
    remixes = (remixed_example(np.random.default_rng([1, n]), song) for n, song in enumerate(found * REMIXES))
    return [*made, *remixes, *produced_examples(round(PRODUCED_SHARE * run.songs))]


def produced_examples(count: int) -> list[Example]:
    songs = list(QUIET.each(lambda number: produced_tracks(np.random.default_rng([2, number])), range(count)))
    random = np.random.default_rng(3)
    return [produced_example(random, song, pick(random, songs)) for song in songs * PRODUCED_REMIXES]


def first_model(example: Example) -> BassModel:
    """Deaf to the cancelled kick: the first stage has none, so it could not unlearn a random response."""
    model, song = BassModel(), example.song.astype(np.float32)
    features = features_of(song, song[:0], example.profile, Span(0, 1))
    with torch.no_grad():
        model.enter.weight[:, torch.from_numpy(~features.any(axis=(0, 1)))] = 0
        model.leave.weight[MASKS.index("bass_of_cancelled")] = 0
    return model


def train_stage(run: Run, stage: str, model: BassModel, examples: list[Example], seed: int) -> None:
    plan = Plan(run.steps, LEARNING_RATES[stage], seed, warmup_steps=40, weight_decay=0.03, bfloat16=True)
    train(
        model,
        partial(batches, examples),
        loss_of,
        plan,
        optimisers=muon,
        checkpoint=run.checkpoint(stage),
    )


def main() -> None:
    run = Run.parse("training.bass", __doc__, songs=800, steps=3200)
    made = f"Synthesised low bands 0 to {run.songs - 1}, and {PRODUCED_SHARE} times as many produced ones"
    provenance = Provenance(run.command, run.seed, run.data(made))
    examples = run.cached(str(run.songs), partial(examples_of, run))
    model = seeded(partial(first_model, examples[0]), run.seed)
    train_stage(run, "alone", model, examples, run.seed)
    with TemporaryDirectory() as folder:
        write(model, Path(folder, "draft.onnx"), provenance)
        draft = Network(Path(folder, "draft.onnx").read_bytes())
    for example in examples[::CANCELLED_EVERY]:
        example.cancelled = cancelled_kick(example.song.astype(np.float32), network=draft).astype(np.float16)
    train_stage(run, "cancelled", model, examples, run.seed + 1)
    write(model, run.out / f"{NETWORK}.onnx", provenance)


if __name__ == "__main__":
    main()
