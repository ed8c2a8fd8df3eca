"""The demo song at a low rate, so that whole jobs on it are quick."""

from functools import cache

import soundfile

from dsp.synth.demo import demo_song

RATE = 16000


@cache
def small_song():
    return demo_song(RATE)


def write_small_song(path, seconds=None):
    soundfile.write(path, small_song().mix[: seconds and seconds * RATE], RATE, subtype="FLOAT")
    return path


def without_drums():
    song = small_song()
    return song.mix - song.sum_of(song.with_role("drums"))


def read(path):
    return soundfile.read(path, dtype="float32", always_2d=True)[0]
