"""The SOAP optimiser (Vyas et al., 2024): Adam in the eigenbasis of each matrix's gradients.

On these small networks it needs far fewer steps than Adam, and PyTorch does not have it.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MEAN_DECAY, SQUARE_DECAY = 0.95, 0.99
# Steps between two eigendecompositions. Fewer follow the gradients more closely, and cost more.
REFRESH_STEPS = 40


class Soap(torch.optim.Optimizer):
    """For parameters that are all matrices."""

    def __init__(self, matrices: Iterable[Tensor], learning_rate: float, weight_decay: float) -> None:
        super().__init__(matrices, {"lr": learning_rate, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: None = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                direction = _direction(self.state[weight], weight.grad)
                weight -= group["lr"] * (direction + group["weight_decay"] * weight)


def _direction(state: dict[str, Any], gradient: Tensor) -> Tensor:
    if not state:
        state.update(step=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
        state["covariances"] = [torch.zeros(size, size) for size in gradient.shape]
        state["bases"] = [torch.eye(size) for size in gradient.shape]
    state["step"] += 1
    for covariance, side in zip(state["covariances"], (gradient, gradient.T), strict=True):
        covariance.lerp_(side @ side.T, 1 - SQUARE_DECAY)
    if state["step"] % REFRESH_STEPS == 2:
        bases = [torch.linalg.eigh(each.double()).eigenvectors.float() for each in state["covariances"]]
        left, right = ((new.T @ old) ** 2 for new, old in zip(bases, state["bases"], strict=True))
        state["square"], state["bases"] = left @ state["square"] @ right.T, bases
    left, right = state["bases"]
    state["mean"].lerp_(gradient, 1 - MEAN_DECAY)
    state["square"].lerp_((left.T @ gradient @ right) ** 2, 1 - SQUARE_DECAY)
    size = (state["square"] / (1 - SQUARE_DECAY ** state["step"])).sqrt() + 1e-9
    direction: Tensor = left @ (left.T @ state["mean"] @ right / size) @ right.T
    return direction
