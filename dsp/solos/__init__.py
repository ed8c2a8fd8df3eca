"""Finding solo sections, after Peterschmitt, Gomez and Herrera, "Pitch-Based Solo Location".

`features` measures the song and turns that into the log odds of a solo, `segmenting` cuts the song where it
changes, and `analysis` decides each segment's kind.
"""
