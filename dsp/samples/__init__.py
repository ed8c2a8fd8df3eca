"""Drums and notes that are one sample, played again and again."""
