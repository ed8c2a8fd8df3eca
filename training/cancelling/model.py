"""A small residual convolutional network that gives each candidate estimate its share of each cell.

Every layer sees its own cell and a few channels of four neighbours. Two also see the means of their grain,
their band and the whole block, as in squeeze-and-excitation networks.
"""

from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from dsp.remove.cancel.candidates import FITTED
from dsp.remove.cancel.scales import Scale
from training.export import Provenance, export

WIDTH = 32
# How many grains and cells away each layer's neighbours are.
DILATIONS = ((1, 1), (1, 1), (2, 2), (4, 5), (1, 1))
# Neighbours pass on only this many channels, which trades context for speed.
SHARED_WIDTH = 8
LAYERS_WITH_MEANS = (1, 3)


class Layer(nn.Module):
    def __init__(self, dilation: tuple[int, int], with_means: bool) -> None:
        super().__init__()
        self.dilation = dilation
        # One matrix, so that the optimiser preconditions all of a cell's inputs together.
        self.weight = _matrix(WIDTH, WIDTH + 1 + 4 * SHARED_WIDTH, 0.7)
        self.of_grain = _matrix(WIDTH, WIDTH, 0.1) if with_means else None
        self.of_band = _matrix(WIDTH, 2 * WIDTH, 0.1) if with_means else None

    def forward(self, state: Tensor) -> Tensor:
        grains, cells = self.dilation
        shared = state[:, :SHARED_WIDTH]
        # The columns after the bias are for the earlier, later, lower and higher neighbour.
        taps = self.weight[:, WIDTH + 1 :].reshape(WIDTH, 4, SHARED_WIDTH).transpose(1, 2)
        in_time, in_frequency = taps[:, :, :2].unsqueeze(3), taps[:, :, 2:].unsqueeze(2)
        change = _pointwise(state, self.weight)
        change = change + functional.conv2d(shared, in_time, padding=(grains, 0), dilation=(2 * grains, 1))
        change = change + functional.conv2d(shared, in_frequency, padding=(0, cells), dilation=(1, 2 * cells))
        if self.of_grain is not None and self.of_band is not None:
            by_grain, by_band = state.mean(3), state.mean(2, keepdim=True)[:, :, 0]
            overall = by_band.mean(2, keepdim=True)
            of_bands = self.of_band[:, :WIDTH] @ by_band + self.of_band[:, WIDTH:] @ overall
            change = change + (self.of_grain @ by_grain).unsqueeze(3) + of_bands.unsqueeze(2)
        return state + change.relu()


class CancellingModel(nn.Module):
    def __init__(self, features: int, candidates: int) -> None:
        super().__init__()
        self.candidates = candidates
        self.first = _matrix(WIDTH, features, 1)
        self.layers = nn.Sequential(
            *(Layer(dilation, number in LAYERS_WITH_MEANS) for number, dilation in enumerate(DILATIONS))
        )
        self.last = _matrix(2 + 2 * candidates, WIDTH + 1, 0.01)

    def forward(self, features: Tensor) -> Tensor:
        """From (batch, features, grains, cells) to shares: (batch, candidates, mid and side, grains, cells).

        Each channel has a gate. Closed, it gives the fitted solo exactly, as linear outputs never would.
        """
        state = self.layers(functional.conv2d(features, self.first.unsqueeze(2).unsqueeze(3)))
        outputs = torch.unflatten(_pointwise(state, self.last), 1, (1 + self.candidates, 2))
        gates = (2 * outputs[:, :1]).sigmoid()
        fitted = (torch.arange(self.candidates) == FITTED).float()[:, None, None, None]
        return fitted + gates * (outputs[:, 1:] - fitted)


def write(model: CancellingModel, scale: Scale, path: Path, provenance: Provenance) -> float:
    """For blocks of the scale's one size: ONNX Runtime fuses sums into convolutions only at fixed shapes."""
    grains, cells = scale.grains + 2 * scale.margin - 1, sum(count for count, _ in scale.zones)
    inputs = {"features": 0.3 * torch.randn(1, model.first.shape[1], grains, cells)}
    return export(model, path, inputs=inputs, outputs=["shares"], dynamic_axes={}, provenance=provenance)


def _matrix(rows: int, columns: int, gain: float) -> nn.Parameter:
    return nn.Parameter(torch.randn(rows, columns) * gain / columns**0.5)


def _pointwise(planes: Tensor, weight: Tensor) -> Tensor:
    """A 1 x 1 convolution of the state. The column after the state's is the bias."""
    return functional.conv2d(planes, weight[:, :WIDTH].reshape(-1, WIDTH, 1, 1), weight[:, WIDTH])
