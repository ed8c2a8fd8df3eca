"""Trains the weights of the bass model. See `__main__`."""
