"""Tempo, bar lines and suggested loops, from how a song repeats."""

from dsp.loops.grid.finding import find_grid

__all__ = ["find_grid"]
