"""What does not repeat in phase, parted by its sound.

Samples are cancelled and the rest is factored by NMF (`parts`). Each part is described (`sound`), and the
parts that belong to one layer are clustered (`grouping`).
"""
