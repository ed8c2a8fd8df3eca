"""Finding solo sections, after Peterschmitt, Gomez and Herrera, "Pitch-Based Solo Location".

`features` measures the song. `auto`, with the `detector`'s odds, or `paper` cuts it into segments and weighs
them, `leads` tells a voice from an instrument, and `analysis` decides each segment's kind.
"""
