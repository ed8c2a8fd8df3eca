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

LOCAL_WIDTH, CONTEXT_WIDTH = 32, 128
# Channels of each band on the way into the TCN, and on the way out.
SQUEEZED_WIDTH, SPREAD_WIDTH = 4, 8
EARLY_DILATION, CONTEXT_DILATIONS, LATE_DILATION = 1, (1, 2, 4, 8, 16), 2
MASKS = ("bass_of_mid", "bass_of_side", "bass_of_cancelled", "kick")

assert EARLY_DILATION + sum(CONTEXT_DILATIONS) + LATE_DILATION == REACH, "Blocks would overlap too little."


class BassModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.enter = nn.Conv2d(FEATURES, LOCAL_WIDTH, 1, bias=False)
        self.band_bias = nn.Parameter(torch.zeros(LOCAL_WIDTH, 1, BANDS))
        self.early = _local_convolution(EARLY_DILATION)
        self.squeeze = nn.Conv2d(LOCAL_WIDTH, SQUEEZED_WIDTH, 1, bias=False)
        self.gather = nn.Linear(BANDS * SQUEEZED_WIDTH, CONTEXT_WIDTH, bias=False)
        self.context = nn.ModuleList(
            nn.Conv1d(CONTEXT_WIDTH, CONTEXT_WIDTH, 3, padding=dilation, dilation=dilation)
            for dilation in CONTEXT_DILATIONS
        )
        self.spread = nn.Linear(CONTEXT_WIDTH, BANDS * SPREAD_WIDTH, bias=False)
        self.widen = nn.Conv2d(SPREAD_WIDTH, LOCAL_WIDTH, 1, bias=False)
        self.late = _local_convolution(LATE_DILATION)
        self.last = nn.Conv2d(LOCAL_WIDTH, LOCAL_WIDTH, 1)
        self.leave = nn.Conv2d(LOCAL_WIDTH, len(MASKS), 1)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """From (batch, grains, bands, features) to the `MASKS`, each (batch, grains, bands).

        The bass's share of the cancelled kick may be negative.
        """
        local = (self.enter(features.permute(0, 3, 1, 2)) + self.band_bias).relu()
        local = local + self.early(local).relu()
        context = self.gather(self.squeeze(local).permute(0, 2, 3, 1).flatten(2)).float().transpose(1, 2)
        for convolution in self.context:
            context = context + convolution(_rms_norm(context)).relu()
        spread = self.spread(_rms_norm(context).transpose(1, 2))
        spread = spread.reshape(features.shape[0], -1, BANDS, SPREAD_WIDTH).permute(0, 3, 1, 2)
        local = (local + self.widen(spread)).relu()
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


def _local_convolution(dilation: int) -> nn.Conv2d:
    return nn.Conv2d(LOCAL_WIDTH, LOCAL_WIDTH, 3, padding=(dilation, 1), dilation=(dilation, 1))


def _rms_norm(context: Tensor) -> Tensor:
    return context * (context.square().mean(1, keepdim=True) + 1e-3).rsqrt()
