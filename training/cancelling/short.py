"""Trains the short pass of the removal method auto. Give a --cache, since each song is used several times."""

from dsp.remove.cancel.scales import SHORT
from training.cancelling.recipe import train_scale

if __name__ == "__main__":
    train_scale(SHORT, __doc__, 13500)
