"""Taking loops out of a song: the granular methods of the paper, and auto, which cancels."""
