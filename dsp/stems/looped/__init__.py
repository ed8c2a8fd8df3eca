"""Layers that are one recording, switched on and off on bar lines."""
