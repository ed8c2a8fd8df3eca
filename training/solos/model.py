"""The solo detector: a perceptron with one hidden layer, over the descriptors of each step."""

from pathlib import Path

import torch
from torch import Tensor, nn

from training.export import Provenance, export

HIDDEN_WIDTH = 12


class SoloModel(nn.Module):
    """`mean` and `deviation` are the features'."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, mean: Tensor, deviation: Tensor) -> None:
        super().__init__()
        self.register_buffer("mean", mean)
        self.register_buffer("deviation", deviation)
        self.hidden = nn.Linear(len(mean), HIDDEN_WIDTH)
        self.output = nn.Linear(HIDDEN_WIDTH, 1)

    def forward(self, features: Tensor) -> Tensor:
        """From (steps, features) to the log odds of a solo: (steps,)."""
        log_odds: Tensor = self.output(self.hidden((features - self.mean) / self.deviation).tanh())
        return log_odds[:, 0]


def write(model: SoloModel, path: Path, provenance: Provenance) -> float:
    return export(
        model,
        path,
        inputs={"features": model.mean + model.deviation * torch.randn(16, len(model.mean))},
        outputs=["log_odds"],
        dynamic_axes={"features": {0: "steps"}, "log_odds": {0: "steps"}},
        provenance=provenance,
    )
