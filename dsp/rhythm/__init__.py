"""Tempo, bar lines and suggested loops, from how a song repeats."""
