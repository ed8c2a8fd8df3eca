"""The demo song, ready to unmix."""

from dsp.synth.demo import demo_song
from dsp.values import Span
from dsp.work import Audio


def demo() -> tuple[Audio, int, Span]:
    """Its audio, its rate, and where its first loop plays alone."""
    song = demo_song()
    assert song.mark
    return song.mix, song.rate, song.mark
