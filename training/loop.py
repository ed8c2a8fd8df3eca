"""The training loop that every network's recipe uses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, TypeVar

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim import Optimizer
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

Model = TypeVar("Model", bound=nn.Module)
Batch = TypeVar("Batch")


@dataclass(frozen=True)
class Plan:
    steps: int
    learning_rate: float
    seed: int = 0
    warmup_steps: int = 100
    decay_share: float = 0.6
    """The learning rate falls linearly to zero over this last share of the steps."""
    weight_decay: float = 0.01
    max_gradient_norm: float | None = 3.0
    ema_decay: float | None = None
    """If given, the result is an exponential moving average of the weights."""
    bfloat16: bool = False
    """Autocast the loss function. Only faster on a processor with bfloat16 instructions."""
    report_every: int = 250
    """Steps between two reports, each with its validation and checkpoint."""

    def learning_rate_at(self, step: int) -> float:
        rising = (step + 1) / max(self.warmup_steps, 1)
        falling = (self.steps - step) / max(self.decay_share * self.steps, 1)
        return self.learning_rate * min(rising, 1, falling)


def adamw(model: nn.Module, plan: Plan) -> list[Optimizer]:
    return [torch.optim.AdamW(model.parameters(), plan.learning_rate, weight_decay=plan.weight_decay)]


def seeded(build: Callable[[], Model], seed: int) -> Model:
    """A model whose first weights depend only on `seed`."""
    torch.manual_seed(seed)
    return build()


def train(
    model: Model,
    batches: Callable[[np.random.Generator], Iterator[Batch]],
    loss_of: Callable[[Model, Batch], Tensor],
    plan: Plan,
    *,
    optimisers: Callable[[Model, Plan], Sequence[Optimizer]] = adamw,
    validate: Callable[[Model], Mapping[str, float]] | None = None,
    checkpoint: Path | None = None,
) -> None:
    """Trains `model` in place, and leaves it in evaluation mode.

    `batches` makes an endless stream from the generator that it is given. If `checkpoint` exists, training
    resumes from it, and that generator goes on where it stopped. `validate` gives figures to print, and sees
    the averaged weights if there are any.
    """
    torch.manual_seed(plan.seed)
    state = _State(model, optimisers(model, plan), plan)
    if checkpoint is not None and checkpoint.exists():
        state.load(checkpoint)
    stream = batches(state.random)
    losses = []
    while state.step < plan.steps:
        batch = next(stream)
        model.train()
        with torch.autocast("cpu", torch.bfloat16, enabled=plan.bfloat16):
            loss = loss_of(model, batch)
        state.descend(loss)
        losses.append(loss.item())
        if state.step % plan.report_every == 0 or state.step == plan.steps:
            if checkpoint is not None:
                state.save(checkpoint)
            with torch.no_grad():
                figures = {"loss": fmean(losses), **(validate(state.result().eval()) if validate else {})}
            listed = ", ".join(f"{name} {value:.4g}" for name, value in figures.items())
            print(f"step {state.step} of {plan.steps}: {listed}", flush=True)
            losses.clear()
    model.load_state_dict(state.result().state_dict())
    model.eval()


def load_checkpoint(model: nn.Module, checkpoint: Path) -> int:
    """Gives `model` the weights that a run had reached, averaged if it averages. Returns their step."""
    stored = torch.load(checkpoint)
    model.load_state_dict(stored["result"])
    return int(stored["step"])


class _State:
    """All that changes in a run, and so all that a checkpoint holds."""

    def __init__(self, model: nn.Module, optimisers: Sequence[Optimizer], plan: Plan) -> None:
        self.model, self.optimisers, self.plan = model, optimisers, plan
        self.step = 0
        self.random = np.random.default_rng(plan.seed)
        self.average = None
        if plan.ema_decay is not None:
            update = get_ema_multi_avg_fn(plan.ema_decay)  # type: ignore[no-untyped-call]
            self.average = AveragedModel(model, multi_avg_fn=update)

    def result(self) -> Any:
        return self.model if self.average is None else self.average.module

    def descend(self, loss: Tensor) -> None:
        self.model.zero_grad()
        torch.autograd.backward(loss)
        norm = nn.utils.clip_grad_norm_(self.model.parameters(), self.plan.max_gradient_norm or np.inf)
        if not norm.isfinite():
            raise FloatingPointError(f"The gradient is not finite at step {self.step + 1}.")
        for optimiser in self.optimisers:
            for group in optimiser.param_groups:
                group["lr"] = self.plan.learning_rate_at(self.step)
            optimiser.step()
        if self.average is not None:
            self.average.update_parameters(self.model)
        self.step += 1

    def save(self, path: Path) -> None:
        stored = {
            "step": self.step,
            "model": self.model.state_dict(),
            "result": self.result().state_dict(),
            "optimisers": [optimiser.state_dict() for optimiser in self.optimisers],
            "numpy_random": self.random.bit_generator.state,
            "torch_random": torch.get_rng_state(),
        }
        # Renaming keeps the last checkpoint whole if the run is stopped while it writes.
        unfinished = path.with_name(f"{path.name}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        torch.save(stored, unfinished)
        unfinished.replace(path)

    def load(self, path: Path) -> None:
        stored = torch.load(path)
        self.step = stored["step"]
        self.model.load_state_dict(stored["model"])
        if self.average is not None:
            self.average.module.load_state_dict(stored["result"])
            self.average.n_averaged.fill_(self.step)
        for optimiser, state in zip(self.optimisers, stored["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        self.random.bit_generator.state = stored["numpy_random"]
        torch.set_rng_state(stored["torch_random"])
