"""From a rough mark to the loop's true period and every place where it plays."""

from dsp.loops.locating.solo import locate

__all__ = ["locate"]
