import numpy as np
import pytest

from dsp.core.sdr import sdr
from dsp.stems.looped.finding import find_layout
from dsp.stems.looped.separation import separate_layers
from dsp.work import QUIET

RATE = 8000
BAR = 12000
LEAD_IN = 3457


def noise_loop(seed, bars):
    """Bursts of coloured noise, so that layers overlap in frequency but each has moments of its own."""
    random = np.random.default_rng(seed)
    noise = random.normal(size=(bars * BAR, 2))
    colour = np.interp(np.linspace(0, 8, bars * BAR // 2 + 1), np.arange(9), random.uniform(0.1, 1, 9) ** 2)
    noise = np.fft.irfft(np.fft.rfft(noise, axis=0) * colour[:, None], axis=0)
    return 0.1 * noise * np.repeat(random.uniform(0.2, 1, 8 * bars) ** 2, BAR // 8)[:, None]


def arranged(rows):
    """Each row is a period in bars and a sign for each bar."""
    tracks = []
    for seed, (bars, signs) in enumerate(rows):
        playing = np.repeat([sign == "#" for sign in signs], BAR)[:, None]
        track = np.resize(noise_loop(seed, bars), (len(playing), 2)) * playing
        tracks.append(np.pad(track, ((LEAD_IN, 0), (0, 0))).astype(np.float32))
    return tracks


def layout_of(song):
    return find_layout(song.mean(axis=1, keepdims=True), RATE, 0.0, BAR, QUIET)


def written(layout, bars):
    first = int(np.abs(layout.lines - LEAD_IN).argmin())
    return sorted(
        (layer.period, "".join(".#"[int(on)] for on in layer.plays[first:][:bars])) for layer in layout.layers
    )


NO_SOLO = [(1, "#.##.##.#.##"), (1, "##..#.##.#.#"), (1, ".####.#.###.")]
PERIODS_AND_A_BREAK = [
    (1, "###########.############....####"),
    (2, "....############....############"),
    (4, "........########################"),
]
EIGHT_BARS = [(1, "#" * 32 + "." * 8), (8, "." * 8 + "#" * 32)]


@pytest.mark.parametrize("rows", [NO_SOLO, PERIODS_AND_A_BREAK, EIGHT_BARS])
def test_finds_each_layer_and_takes_it_out_exactly(rows):
    tracks = arranged(rows)
    song = sum(tracks)
    layout = layout_of(song)
    assert written(layout, len(rows[0][1])) == sorted(rows)
    assert np.abs(layout.lines - LEAD_IN).min() < 3
    found = separate_layers(song, RATE, layout, QUIET)
    assert min(max(sdr(track, each) for each in found) for track in tracks) > 30


def test_a_lead_is_left_out_of_the_layers():
    tracks = arranged(NO_SOLO)
    now = np.arange(len(tracks[0])) / RATE
    lead = (0.05 * np.sin(2 * np.pi * (300 * now + 40 * now**2)) * (now > 4)).astype(np.float32)[
        :, None
    ] * np.ones(2, np.float32)
    song = sum(tracks) + lead
    found = separate_layers(song, RATE, layout_of(song), QUIET)
    assert len(found) == 3
    assert sdr(lead, song - sum(found)) > 15


def test_noise_is_not_explained_by_layers():
    layout = layout_of(np.random.default_rng(0).normal(size=(12 * BAR, 2)).astype(np.float32))
    assert layout is None or layout.unexplained > 0.1
