"""One-click stems: every layer of a song as its own track."""

from dsp.loops.layers.extraction import Stem, Stems, extract_stems

__all__ = ["Stem", "Stems", "extract_stems"]
