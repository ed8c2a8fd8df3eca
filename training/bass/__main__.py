"""Trains the bass model, and writes bass.onnx.

The model first learns from the song alone. Its masks then guide the kick canceller on the training songs, and
it goes on learning with the cancelled kick, so that it knows how far to trust it. Each stage takes --steps.
"""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from torch.nn import Parameter
from torch.optim import Optimizer

from dsp.bass.auto import cancelled_kick
from dsp.bass.features import FEATURES, features_of
from dsp.bass.model import NETWORK
from dsp.core.network import Network
from dsp.values import Span
from dsp.work import QUIET
from training.bass.examples import Example, multitrack_of, random_example, remixed_example
from training.bass.loss import batches, loss_of
from training.bass.model import MASKS, BassModel, write
from training.export import Provenance
from training.loop import Plan, seeded, train
from training.recipe import Run

REMIXES = 8
LEARNING_RATES = {"alone": 0.004, "cancelled": 0.003}
# Cancelling is slow, so only every third song gets it.
CANCELLED_EVERY = 3


def examples_of(run: Run) -> list[Example]:
    found = [each for each in map(multitrack_of, run.folder_songs()) if each]
    made = QUIET.each(lambda number: random_example(np.random.default_rng([0, number])), range(run.songs))
    remixes = (remixed_example(np.random.default_rng([1, n]), song) for n, song in enumerate(found * REMIXES))
    return [*made, *remixes]


def first_model(example: Example) -> BassModel:
    """Deaf to the cancelled kick: the first stage has none, so it could not unlearn a random response."""
    model, song = BassModel(), example.song.astype(np.float32)
    features = features_of(song, song[:0], example.profile, Span(0, 1))
    with torch.no_grad():
        model.enter.weight[:, torch.from_numpy(~features.any(axis=(0, 1)))] = 0
        model.leave.weight[MASKS.index("bass_of_cancelled")] = 0
    return model


def muon(kernels: list[Parameter], weight_decay: float) -> Optimizer:
    """PyTorch's Muon takes only matrices, so it gets a view of each kernel with a row for each output."""
    matrices = [kernel.detach().flatten(1) for kernel in kernels]

    def pass_gradients(*_: object) -> None:
        for kernel, matrix in zip(kernels, matrices, strict=True):
            matrix.grad = None if kernel.grad is None else kernel.grad.flatten(1)

    optimiser = torch.optim.Muon(
        matrices, weight_decay=weight_decay, ns_steps=4, adjust_lr_fn="match_rms_adamw"
    )
    optimiser.register_step_pre_hook(pass_gradients)
    return optimiser


def optimisers(model: BassModel, plan: Plan) -> list[Optimizer]:
    """Muon for the large kernels, and Adam for the rest."""
    large: list[Parameter] = []
    small: list[Parameter] = []
    for name, weight in model.named_parameters():
        (large if name.endswith("weight") and min(weight.shape[:2]) >= FEATURES else small).append(weight)
    return [muon(large, plan.weight_decay), torch.optim.Adam(small)]


def train_stage(run: Run, stage: str, model: BassModel, examples: list[Example], seed: int) -> None:
    plan = Plan(run.steps, LEARNING_RATES[stage], seed, warmup_steps=40, weight_decay=0.03, bfloat16=True)
    train(
        model,
        partial(batches, examples),
        loss_of,
        plan,
        optimisers=optimisers,
        checkpoint=run.checkpoint(stage),
    )


def main() -> None:
    run = Run.parse("training.bass", __doc__, songs=800, steps=3200)
    provenance = Provenance(run.command, run.seed, run.data(f"Synthesised low bands 0 to {run.songs - 1}"))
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
