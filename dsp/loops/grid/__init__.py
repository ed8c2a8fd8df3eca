"""Tempo, bar lines and suggested loops, from how a song repeats."""

from dsp.loops.grid.finding import find_grid
from dsp.loops.grid.suggesting import FoundLoops, Suggestion, find_loops

__all__ = ["FoundLoops", "Suggestion", "find_grid", "find_loops"]
