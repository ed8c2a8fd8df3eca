"""Method auto: cancel a loop's waveform where it repeats in phase, and mask it where it does not."""
