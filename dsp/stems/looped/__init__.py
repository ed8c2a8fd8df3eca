"""Layers that are one recording, switched on and off on bar lines.

`finding` works out which layer plays in which bar, from the inner products between bars alone. `separation`
then solves for the layers' waveforms.
"""
