"""The timbre network: a U-Net with paths across all bands, as in TFC-TDF (Choi et al.)."""

import torch
from torch import Tensor, nn

from dsp.kinds.bands import BANDS
from dsp.kinds.timbre_features import FEATURES
from dsp.values import KINDS
from training.layers import Convolution, Residual, unfolded

WIDTHS = (16, 32, 48, 96)
CONTEXT_WIDTH, CONTEXT_DILATIONS, SQUEEZED = 192, (1, 2, 4, 8), 16
# Kick and bass hold most of the energy and share a few bins, so the bands under 260 Hz get more layers.
LOW_END_BANDS, LOW_END_WIDTH = 24, 32


class AcrossBands(nn.Module):
    """Sees each grain whole, which is what finds a harmonic series, and follows it through time."""

    def __init__(self, width: int, bands: int, squeezed: int, dilations: tuple[int, ...]) -> None:
        super().__init__()
        self.bands, self.squeezed = bands, squeezed
        self.squeeze = Convolution(width, squeezed, (1, 1), gain=1)
        self.gather = Convolution(bands * squeezed, CONTEXT_WIDTH, (1, 1))
        self.follow = nn.ModuleList(
            Convolution(CONTEXT_WIDTH, CONTEXT_WIDTH, (3, 1), dilation=d, gain=0.5) for d in dilations
        )
        self.scatter = Convolution(CONTEXT_WIDTH, bands * squeezed, (1, 1), gain=1)
        self.widen = Convolution(squeezed, width, (1, 1), gain=0.3)

    def forward(self, values: Tensor) -> Tensor:
        rows = self.squeeze(values).permute(0, 2, 3, 1).flatten(2)[:, :, None].permute(0, 3, 1, 2)
        context = self.gather(rows).relu_()
        for layer in self.follow:
            context = context + layer(context).relu_()
        rows = (
            self.scatter(context).permute(0, 2, 3, 1).reshape(values.shape[0], -1, self.bands, self.squeezed)
        )
        change: Tensor = self.widen(rows.permute(0, 3, 1, 2))
        return values + change


class TimbreNetwork(nn.Module):
    """From features (batch, grains, bands, features) to masks (batch, kinds, mid and side, grains, bands).

    The number of grains is a multiple of 4.
    """

    def __init__(self) -> None:
        super().__init__()
        top, high, low, bottom = WIDTHS
        self.enter = Convolution(len(FEATURES), top, (1, 1))
        self.place = nn.Parameter(0.3 * torch.randn(1, top, 1, BANDS))
        self.down_high = Convolution(top, high, (3, 4), (1, 2))
        self.high = Convolution(high, high)
        self.down_low = Convolution(high, low, (4, 4), (2, 2))
        self.low = nn.Sequential(Residual(low), AcrossBands(low, BANDS // 4, SQUEEZED // 2, (1,)))
        self.down_bottom = Convolution(low, bottom, (4, 4), (2, 2))
        self.bottom = nn.Sequential(
            Residual(bottom, dilation=2),
            AcrossBands(bottom, BANDS // 8, SQUEEZED, CONTEXT_DILATIONS),
            Residual(bottom, dilation=4),
        )
        self.up_low = Convolution(bottom, 4 * low, (1, 1), gain=0.7)
        self.low_again = Residual(low)
        self.up_high = Convolution(low, 4 * high, (1, 1), gain=0.7)
        self.high_again = Convolution(high, high)
        self.up_top = Convolution(high, 2 * top, (1, 3), gain=0.7)
        self.low_end = nn.Sequential(
            Convolution(top + len(FEATURES), LOW_END_WIDTH),
            nn.ReLU(),
            Residual(LOW_END_WIDTH, dilation=2),
            Residual(LOW_END_WIDTH, dilation=5),
            Convolution(LOW_END_WIDTH, 2 * len(KINDS), (1, 1), gain=0.1),
        )
        self.leave = Convolution(top, 2 * len(KINDS), (1, 1), gain=0.2)

    def forward(self, features: Tensor) -> Tensor:
        planes = features.permute(0, 3, 1, 2)
        entered = self.enter(planes)
        top = (entered + self.place.to(entered.dtype)).relu_()
        high = self.high(self.down_high(top).relu_()).relu_()
        low = self.low(self.down_low(high).relu_())
        bottom = self.bottom(self.down_bottom(low).relu_())
        low = self.low_again((low + unfolded(self.up_low(bottom), 2, 2)).relu_())
        high = self.high_again((high + unfolded(self.up_high(low), 2, 2)).relu_()).relu_()
        top = (top + unfolded(self.up_top(high), 1, 2)).relu_()
        low_end = torch.cat([each[..., :LOW_END_BANDS].to(top.dtype) for each in (top, planes)], 1)
        changes = self.low_end(low_end.contiguous(memory_format=torch.channels_last))
        scores: Tensor = self.leave(top) + nn.functional.pad(changes, (0, BANDS - LOW_END_BANDS))
        return torch.unflatten(scores.float().contiguous(), 1, (len(KINDS), 2)).softmax(1)
