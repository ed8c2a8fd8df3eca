"""Trains the long pass of the removal method auto, which learns to improve on the shipped short pass.

Give a --cache, since each song is used several times.
"""

from dsp.remove.cancel.scales import LONG, SHORT
from resources.networks import network_bytes
from training.cancelling.recipe import train_scale

if __name__ == "__main__":
    train_scale(LONG, __doc__, 8000, network_bytes(SHORT.network))
