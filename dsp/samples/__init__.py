"""Finding samples, each one recorded hit that is played many times, and cancelling them as waveforms.

A few onsets that sound alike seed a sample. A matched filter finds its other hits (`matching`). Then the
hits are fitted to the sample (`fitting`) and the sample is averaged from its hits (`averaging`), in turn.

`discovery` does this for any drum or note, with nothing to go on but the song. `kick` does it for kick drums
alone, and has a guide: a rough separation of the kick, which says where other sounds cover it.
"""
