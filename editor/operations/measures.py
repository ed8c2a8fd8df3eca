"""How the measures of Compare are named and shown."""

from typing import NamedTuple


class Measure(NamedTuple):
    label: str
    meaning: str
    unit: str
    decimals: int

    @property
    def heading(self) -> str:
        return f"{self.label} {self.unit}".strip()

    def format(self, value: float) -> str:
        return f"{value:z.{self.decimals}f}"


MEASURES = {
    "sdr": Measure("SDR", "Overall quality: signal to distortion ratio", "dB", 1),
    "sir": Measure("SIR", "Freedom from bleed: signal to interference ratio", "dB", 1),
    "sar": Measure("SAR", "Freedom from artefacts: signal to artefact ratio", "dB", 1),
    "wdo": Measure("WDO", "How little the tracks overlap: W-disjoint orthogonality", "", 3),
    "psr": Measure("PSR", "How much of a track its mask keeps: preserved signal ratio", "", 3),
    "mask_sir": Measure("Mask SIR", "What a mask keeps of its track against the other track", "dB", 1),
    "gini": Measure("Gini", "How sparse the sum of the tracks is: Gini index", "", 3),
}
"""Higher is better for all."""
