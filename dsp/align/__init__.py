"""Alignment: from a rough mark, or a reference, to the loop's true period and every place where it plays.

`locate` is the entry for a mark and `reference.matching` for a reference. A lag is how many frames later the
loop plays in the song than in its mark.
"""
