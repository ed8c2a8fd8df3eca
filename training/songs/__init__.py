"""Makers of songs whose parts are known, for training and for the benchmarks."""
