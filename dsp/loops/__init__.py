"""Finding loops, and taking them out of a song."""
