"""The solo detector: convolutions over stacked harmonics (Bittner et al.), then a TCN with the descriptors.

The convolutions treat every pitch alike, and only their strongest and mean responses go on. So it learns how
a soloist stands out and moves, and not which notes ours play.
"""

from math import log2
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional

from dsp.solos.descriptors import ROWS_PER_STEP
from dsp.solos.spectrogram import BANDS, PLANES
from training.export import Provenance, export
from training.layers import Convolution
from training.solos.examples import NOTES

# What lies at these multiples of a pitch speaks for it or, between the harmonics, against it.
HARMONICS = (0.5, 1, 1.5, 2, 3, 4, 5)
PARTIAL_WIDTH, NOTE_WIDTH, STEP_WIDTH = 16, 32, 48
DILATIONS = (1, 2, 4, 8)
# In deviations. Silence gives descriptors far beyond.
FURTHEST = 4


class SoloModel(nn.Module):
    """`mean` and `deviation` are the descriptors'."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, mean: Tensor, deviation: Tensor) -> None:
        super().__init__()
        self.register_buffer("mean", mean)
        self.register_buffer("deviation", deviation)
        self.partials = Convolution(len(PLANES), PARTIAL_WIDTH, (4, 4), (2, 2))
        self.harmonics = nn.Linear(len(HARMONICS) * PARTIAL_WIDTH, NOTE_WIDTH)
        self.register = nn.Parameter(torch.zeros(NOTES, NOTE_WIDTH))
        self.moves = Convolution(NOTE_WIDTH, NOTE_WIDTH, (4, 3), (2, 1))
        self.lines = Convolution(NOTE_WIDTH, NOTE_WIDTH, gain=0.5)
        self.salience = nn.Linear(NOTE_WIDTH, 1)
        self.steps = Convolution(3 * NOTE_WIDTH + 2, STEP_WIDTH, (1, 1), gain=0.7)
        self.described = Convolution(len(mean), STEP_WIDTH, (1, 1), gain=0.5)
        self.context = nn.ModuleList(
            Convolution(STEP_WIDTH, STEP_WIDTH, (3, 1), dilation=each, gain=0.5) for each in DILATIONS
        )
        self.leave = Convolution(STEP_WIDTH, 2, (1, 1), gain=0.2)

    def forward(self, spectrogram: Tensor, descriptors: Tensor) -> Tensor:
        """From (batch, rows, bands, planes) and (batch, steps, descriptors) to (batch, steps, 2)."""
        return self.with_notes(spectrogram, descriptors)[0]

    def with_notes(self, spectrogram: Tensor, descriptors: Tensor) -> tuple[Tensor, Tensor]:
        """The log odds of a solo and of a voice, and the scores of each note and of none."""
        partials = _channels_last(self.partials(_channels_first(spectrogram)).relu_())
        partials = functional.pad(partials, (0, 0, 0, 12))
        firsts = (round(12 * log2(2 * number)) for number in HARMONICS)
        stacked = torch.cat([partials[:, :, first : first + NOTES] for first in firsts], 3)
        notes = (self.harmonics(stacked) + self.register.to(stacked.dtype)).relu_()
        notes = self.moves(_channels_first(notes)).relu_()
        notes = notes + self.lines(notes).relu_()
        strongest, notes = _channels_last(functional.max_pool2d(notes, (1, NOTES))), _channels_last(notes)
        scores = functional.pad(self.salience(notes)[..., 0].float(), (0, 1))
        chances = scores.softmax(2)[:, :, None]
        played, none = chances[..., :NOTES], chances[..., NOTES:]
        means = torch.cat([played, torch.full_like(played, 1 / NOTES)], 2) @ notes
        summary = torch.cat([strongest, means.flatten(2)[:, :, None], 4 * played.amax(3, True), 4 * none], 3)
        standard = ((descriptors - self.mean) / self.deviation).clamp(-FURTHEST, FURTHEST)
        steps = self.steps(_channels_first(summary)) + self.described(_channels_first(standard[:, :, None]))
        steps = steps.relu()
        for layer in self.context:
            steps = steps + layer(functional.dropout(steps, 0.1, self.training)).relu()
        return self.leave(steps).float()[..., 0].transpose(1, 2), scores


def _channels_first(values: Tensor) -> Tensor:
    """Only a view: in memory channels stay last, where convolutions are several times faster."""
    return values.permute(0, 3, 1, 2)


def _channels_last(values: Tensor) -> Tensor:
    return values.permute(0, 2, 3, 1)


def write(model: SoloModel, path: Path, provenance: Provenance) -> float:
    steps = 16
    return export(
        model,
        path,
        inputs={
            "spectrogram": torch.rand(1, steps * ROWS_PER_STEP, BANDS, len(PLANES)),
            "descriptors": model.mean + model.deviation * torch.randn(1, steps, len(model.mean)),
        },
        outputs=["log_odds"],
        dynamic_axes={"spectrogram": {1: "rows"}, "descriptors": {1: "steps"}, "log_odds": {1: "steps"}},
        provenance=provenance,
        float16=True,
    )
