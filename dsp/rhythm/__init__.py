"""Tempo, bar lines and suggested loops. `finding` and `suggesting` are the entries."""
