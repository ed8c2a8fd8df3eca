"""The pretrained models that a separation may use. They are not ours, so the caller finds and loads them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the operations' definitions import this module, and nothing numerical
    from dsp.core.network import Network


@dataclass(frozen=True)
class Models:
    """`vocals` is the model that `spleeter_graph` builds. `demucs`, if given, guides all four kinds."""

    vocals: Network | None = None
    demucs: Network | None = None


NO_MODELS = Models()
