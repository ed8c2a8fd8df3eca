"""The layers that the convolutional networks are built from, and their optimiser."""

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW, Muon, Optimizer

from training.loop import Plan


class Convolution(nn.Module):
    """Its kernel is kept as a matrix, which is what the Muon optimiser takes."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: tuple[int, int] = (3, 3),
        stride: tuple[int, int] = (1, 1),
        dilation: int = 1,
        gain: float = 1.4,
    ) -> None:
        super().__init__()
        self.shape, self.stride, self.dilation = (outputs, *kernel, inputs), stride, (dilation, 1)
        self.padding = ((kernel[0] - 1) // 2 * dilation, (kernel[1] - 1) // 2)
        fan_in = inputs * kernel[0] * kernel[1]
        self.weight = nn.Parameter(torch.randn(outputs, fan_in) * gain / fan_in**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))

    def forward(self, values: Tensor) -> Tensor:
        kernel = self.weight.view(self.shape).permute(0, 3, 1, 2)
        return functional.conv2d(values, kernel, self.bias, self.stride, self.padding, self.dilation)


class Residual(nn.Module):
    def __init__(self, width: int, kernel: tuple[int, int] = (3, 3), dilation: int = 1) -> None:
        super().__init__()
        self.first = Convolution(width, width, kernel, dilation=dilation)
        self.second = Convolution(width, width, kernel, gain=0.2)

    def forward(self, values: Tensor) -> Tensor:
        change: Tensor = self.second(self.first(values).relu_())
        return values + change


def unfolded(values: Tensor, grains: int, bands: int) -> Tensor:
    """Sub-pixel upsampling: channels become so many grains and bands."""
    batch, channels, _, width = values.shape
    channels //= grains * bands
    cells = values.permute(0, 2, 3, 1).reshape(batch, -1, width, grains, bands * channels).transpose(2, 3)
    return cells.reshape(batch, -1, width * bands, channels).permute(0, 3, 1, 2)


def muon(model: nn.Module, plan: Plan) -> list[Optimizer]:
    """Muon (Jordan et al.) for the kernels, which needs far fewer steps than Adam, and AdamW for the rest."""
    kernels = [each for each in model.parameters() if each.ndim == 2 and min(each.shape) >= 16]
    rest = [each for each in model.parameters() if all(each is not kernel for kernel in kernels)]
    return [
        Muon(kernels, plan.learning_rate, plan.weight_decay, adjust_lr_fn="match_rms_adamw"),
        AdamW(rest, plan.learning_rate, weight_decay=0),
    ]
