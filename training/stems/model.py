"""The classifier that groups and names stems: an ensemble of small multilayer perceptrons."""

from itertools import pairwise
from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.core.arrays import Floats
from training.export import Provenance, export

HIDDEN_WIDTHS = (48, 24)
# Standardised features are clipped here, so that a strange sound cannot swamp the rest.
MOST_DEVIATIONS = 5


class Ensemble(nn.Module):
    """The members' weights are stacked along the first axis. `mean` and `deviation` are the features'."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, mean: Tensor, deviation: Tensor, classes: int, members: int) -> None:
        super().__init__()
        self.register_buffer("mean", mean)
        self.register_buffer("deviation", deviation)
        shapes = list(pairwise((len(mean), *HIDDEN_WIDTHS, classes)))
        self.weights = nn.ParameterList(torch.randn(members, *shape) / shape[0] ** 0.5 for shape in shapes)
        self.biases = nn.ParameterList(torch.zeros(members, 1, width) for _, width in shapes)

    def standardised(self, features: Tensor) -> Tensor:
        return ((features - self.mean) / self.deviation).clamp(-MOST_DEVIATIONS, MOST_DEVIATIONS)

    def logits(self, standardised: Tensor) -> Tensor:
        """(members, examples, classes)."""
        values = standardised
        for layer, (weight, bias) in enumerate(zip(self.weights, self.biases, strict=True)):
            values = (values.relu() if layer else values) @ weight + bias
        return values

    def forward(self, features: Tensor) -> Tensor:
        """From (examples, features) to probabilities: (examples, classes)."""
        return self.logits(self.standardised(features)).mean(0).softmax(1)

    def probabilities(self, features: Floats) -> Floats:
        with torch.no_grad():
            return self.forward(torch.from_numpy(features).float()).numpy()


def write(model: Ensemble, path: Path, provenance: Provenance) -> float:
    return export(
        model,
        path,
        inputs={"features": model.mean + model.deviation * torch.randn(16, len(model.mean))},
        outputs=["probabilities"],
        dynamic_axes={"features": {0: "examples"}, "probabilities": {0: "examples"}},
        provenance=provenance,
        float16=True,
    )
