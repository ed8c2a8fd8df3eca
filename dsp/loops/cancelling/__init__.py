"""Method auto: cancel a loop's waveform where it repeats in phase, and mask it where it does not."""

from dsp.loops.cancelling.removal import cancel_loops

__all__ = ["cancel_loops"]
