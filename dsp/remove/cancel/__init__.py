"""Method auto: cancel a loop's waveform where it repeats in phase, and mask it where it does not.

`removal` is the entry. The mark becomes a `cycle`, whose `waveform` is fitted to each occurrence. Two passes
of `refining` then blend that with other `candidates`, and `tails` takes out the reverb after the loop stops.
"""
