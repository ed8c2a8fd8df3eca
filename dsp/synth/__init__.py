"""A seeded synthesiser of songs whose parts and layout are known: the demo, and music for tests."""
