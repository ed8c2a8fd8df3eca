"""A seeded synthesiser for songs with known parts."""
