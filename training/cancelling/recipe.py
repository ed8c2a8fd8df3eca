"""What the recipes of the two cancelling networks share. A --cache takes up to 20 MB a song."""

from functools import partial

from dsp.remove.cancel.scales import Scale
from training.cancelling.collecting import REMIXES, examples_of, label_of
from training.cancelling.examples import candidate_count
from training.cancelling.loss import Loss, batches, mean_sdrs
from training.cancelling.model import CancellingModel, write
from training.cancelling.soap import Soap
from training.export import Provenance
from training.loop import Plan, seeded, train
from training.recipe import Run

# For validation, this share as many songs again are made of sounds that training does not use.
HELD_OUT_SHARE = 0.05
# About three times the usual norm, so that only a freak crop is held back.
MAX_GRADIENT_NORM = 100.0


def train_scale(scale: Scale, description: str | None, steps: int, short_file: bytes | None = None) -> None:
    run = Run.parse(f"training.cancelling.{scale.name}", description, songs=600, steps=steps)
    seen = examples_of(run, scale, short_file, run.songs, held=False)
    unseen = examples_of(run, scale, short_file, max(1, round(HELD_OUT_SHARE * run.songs)), held=True)
    if not (unseen and seen):
        raise SystemExit("There are too few songs both to train on and to hold out.")
    model = seeded(lambda: CancellingModel(len(seen[0].features), candidate_count(scale)), run.seed)
    plan = Plan(
        run.steps,
        learning_rate=4e-3,
        seed=run.seed,
        warmup_steps=50,
        decay_share=0.7,
        weight_decay=0.08,
        max_gradient_norm=MAX_GRADIENT_NORM,
    )
    train(
        model,
        partial(batches, seen, scale),
        Loss(scale),
        plan,
        optimisers=lambda model, plan: [Soap(model.parameters(), plan.learning_rate, plan.weight_decay)],
        validate=lambda model: mean_sdrs(model, unseen, scale),
        checkpoint=run.checkpoint(label_of(scale, short_file)),
    )
    path = run.out / f"{scale.network}.onnx"
    data = run.data(f"Mixes 0 to {run.songs - 1}, and {REMIXES} remixes of each")
    write(model, scale, path, Provenance(run.command, run.seed, data))
