"""The bass model: a convolutional network that predicts time-frequency masks of the low band.

Small 2-D convolutions see the shape of partials and drum hits. Between them, a dilated temporal convolutional
network (TCN) takes each grain whole, and follows the notes for about a second to either side.
"""

from pathlib import Path

import torch
from torch import Tensor, nn

from dsp.bass.features import BANDS, FEATURES
from dsp.bass.model import REACH
from training.export import Provenance, export
from training.layers import Convolution

LOCAL_WIDTH, CONTEXT_WIDTH = 32, 128
# Channels of each band on the way into the TCN, and on the way out.
SQUEEZED_WIDTH, SPREAD_WIDTH = 4, 8
EARLY_DILATION, CONTEXT_DILATIONS, LATE_DILATION = 1, (1, 2, 4, 8, 16), 2
MASKS = ("bass_of_mid", "bass_of_side", "bass_of_cancelled", "kick")

assert EARLY_DILATION + sum(CONTEXT_DILATIONS) + LATE_DILATION == REACH, "Blocks would overlap too little."


class BassModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.enter = Convolution(FEATURES, LOCAL_WIDTH, (1, 1), gain=0.7)
        self.band_bias = nn.Parameter(torch.zeros(BANDS * LOCAL_WIDTH))
        self.early = Convolution(LOCAL_WIDTH, LOCAL_WIDTH, dilation=EARLY_DILATION, gain=0.6)
        self.squeeze = Convolution(LOCAL_WIDTH, SQUEEZED_WIDTH, (1, 1), gain=0.6)
        self.gather = Convolution(BANDS * SQUEEZED_WIDTH, CONTEXT_WIDTH, (1, 1), gain=0.6)
        self.context = nn.ModuleList(
            Convolution(CONTEXT_WIDTH, CONTEXT_WIDTH, (3, 1), dilation=dilation, gain=0.6)
            for dilation in CONTEXT_DILATIONS
        )
        self.spread = Convolution(CONTEXT_WIDTH, BANDS * SPREAD_WIDTH, (1, 1), gain=0.6)
        self.widen = Convolution(SPREAD_WIDTH, LOCAL_WIDTH, (1, 1), gain=0.6)
        self.late = Convolution(LOCAL_WIDTH, LOCAL_WIDTH, dilation=LATE_DILATION, gain=0.6)
        self.last = Convolution(LOCAL_WIDTH, LOCAL_WIDTH, (1, 1), gain=0.6)
        self.leave = Convolution(LOCAL_WIDTH, len(MASKS), (1, 1), gain=0.6)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """From (batch, grains, bands, features) to the `MASKS`, each (batch, grains, bands).

        The bass's share of the cancelled kick may be negative.
        """
        local = self.enter(features.permute(0, 3, 1, 2))
        local = (local + _in_bands(self.band_bias.to(local.dtype).view(1, -1, 1, 1), BANDS)).relu()
        local = local + self.early(local).relu()
        context = self.gather(_in_bands(self.squeeze(local), 1)).float()
        for convolution in self.context:
            context = context + convolution(_rms_norm(context)).relu()
        local = (local + self.widen(_in_bands(self.spread(_rms_norm(context)), BANDS))).relu()
        local = local + self.late(local).relu()
        mid, side, cancelled, kick = self.leave(self.last(local).relu()).float().sigmoid().unbind(1)
        return mid, side, 2 * cancelled - 1, kick


def write(model: BassModel, path: Path, provenance: Provenance) -> float:
    return export(
        model,
        path,
        inputs={"features": torch.randn(1, 2 * REACH, BANDS, FEATURES)},
        outputs=MASKS,
        dynamic_axes={name: {1: "grains"} for name in ("features", *MASKS)},
        provenance=provenance,
        float16=True,
    )


def _in_bands(values: Tensor, bands: int) -> Tensor:
    """The values of each grain, dealt out to so many bands."""
    batch, channels, _, width = values.shape
    return values.permute(0, 2, 3, 1).reshape(batch, -1, bands, channels * width // bands).permute(0, 3, 1, 2)


def _rms_norm(context: Tensor) -> Tensor:
    return context * (context.square().mean(1, keepdim=True) + 1e-3).rsqrt()
