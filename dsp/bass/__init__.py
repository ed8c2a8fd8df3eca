"""Isolating the bass, and finding its notes.

`isolation` is the way in. The method `auto` cancels the kick drum and masks the rest with a network
(`model`). The method `live` is a stream with one grain of latency.
"""
