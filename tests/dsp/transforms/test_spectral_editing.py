import numpy as np
import pytest

from dsp.transforms.areas import Box, Stroke, bounds_of
from dsp.transforms.spectral_editing import cut_out, margin_of
from dsp.values import Span

RATE = 44100
SPAN = Span(RATE // 2, 3 * RATE // 2)
INSIDE = slice(SPAN.start + RATE // 5, SPAN.end - RATE // 5)


def tone(hz, rate=RATE):
    return np.sin(2 * np.pi * hz * np.arange(2 * rate) / rate + 1).astype(np.float32)[:, None] / 4


def noise(channels=2):
    return np.random.default_rng(0).normal(0, 0.1, (2 * RATE, channels)).astype(np.float32)


def level_db(audio, reference):
    return 10 * np.log10((np.sum(audio.astype(float) ** 2) + 1e-30) / np.sum(reference.astype(float) ** 2))


def line(hz, octaves=0.25, span=SPAN, **options):
    return Stroke(((span.start, hz), (span.end, hz)), 2000, octaves, **options)


def test_a_stretch_is_taken_bit_for_bit_and_a_hit_on_either_edge_stays_whole():
    audio = noise()
    taken = cut_out(audio, RATE, [Box(SPAN)])
    whole = slice(SPAN.start, SPAN.end - RATE // 100)
    assert np.array_equal(taken[whole], audio[whole])
    assert not taken[SPAN.end :].any()
    assert not taken[: SPAN.start - RATE // 100].any()


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
@pytest.mark.parametrize("hz", [60, 440, 1500])
@pytest.mark.parametrize("drawn", ["box", "stroke"])
def test_the_tone_inside_is_taken_and_the_one_above_is_left(rate, hz, drawn):
    span, inside = Span(rate // 2, 3 * rate // 2), slice(3 * rate // 4, 5 * rate // 4)
    area = Box(span, hz / 1.3, hz * 1.3) if drawn == "box" else line(hz, 0.35, span)
    wanted = tone(hz, rate)
    taken = cut_out(wanted + tone(2 * hz, rate), rate, [area])
    assert level_db((taken - wanted)[inside], wanted[inside]) < -35


def test_a_stroke_follows_a_glide_between_two_steady_tones():
    seconds = np.arange(2 * RATE) / RATE
    glide = np.sin(2 * np.pi * 500 * 2**seconds / np.log(2)).astype(np.float32)[:, None] / 4
    points = tuple((frame, 500 * 2 ** (frame / RATE)) for frame in range(0, 2 * RATE, 5000))
    taken = cut_out(glide + tone(400) + tone(2400), RATE, [Stroke(points, 2000, 0.2)])
    assert level_db((taken - glide)[INSIDE], glide[INSIDE]) < -40


@pytest.mark.parametrize("area", [Box(SPAN), Box(SPAN, 100, 400), line(200)])
def test_edges_in_time_do_not_click(area):
    """A hard cut of this tone leaves more than a hundredth of its height above 2 kHz."""
    audio = tone(200)
    spectrum = np.fft.rfft(cut_out(audio, RATE, [area])[:, 0].astype(float))
    spectrum[: 2 * 2000] = 0
    assert np.abs(np.fft.irfft(spectrum)).max() < 1e-3 * audio.max()


@pytest.mark.parametrize("area", [Box(SPAN, 500, 2000), Box(SPAN, 1000), line(1000, 0.5)])
def test_edges_in_frequency_do_not_ring(area):
    """A brick-wall band leaves about -25 dB of a click more than 20 ms from it."""
    click = np.zeros((2 * RATE, 1), np.float32)
    click[RATE] = 1
    taken = cut_out(click, RATE, [area])
    far = np.delete(taken, np.s_[RATE - RATE // 50 : RATE + RATE // 50])
    assert level_db(far, taken) < -55


def test_stretches_that_touch_or_overlap_are_one():
    audio = noise()
    whole = cut_out(audio, RATE, [Box(SPAN)])
    halves = [cut_out(audio, RATE, [Box(half)]) for half in (Span(SPAN.start, RATE), Span(RATE, SPAN.end))]
    overlapping = cut_out(audio, RATE, [Box(Span(SPAN.start, RATE + 999)), Box(Span(RATE, SPAN.end))])
    assert np.allclose(sum(halves), whole, atol=1e-6)
    assert np.allclose(overlapping, whole, atol=1e-6)


def test_an_eraser_gives_back_what_it_covers():
    low, high = tone(300), tone(3000)
    areas = [Box(SPAN), line(3000, erases=True)]
    assert level_db((cut_out(low + high, RATE, areas) - low)[INSIDE], low[INSIDE]) < -50
    assert bounds_of(areas) == Box(SPAN)
    assert bounds_of(areas[1:]) is None


@pytest.mark.parametrize("area", [Box(Span(40_000, 45_000), 50, 900), line(80, span=Span(40_000, 45_000))])
def test_an_excerpt_with_the_margin_gives_the_same(area):
    audio, margin = noise(), margin_of([area], RATE)
    first, last = area.span.start - margin, area.span.end + margin
    whole = cut_out(audio, RATE, [area])
    assert np.allclose(cut_out(audio[first:last], RATE, [area], first), whole[first:last], atol=1e-7)
    assert np.abs(whole).max() > 1e-3
    assert not whole[: first + 100].any()
    assert not whole[last - 100 :].any()


@pytest.mark.parametrize(
    "area",
    [
        Box(Span(-999, 5), 10, 20),
        Box(SPAN, 30_000, 40_000),
        Box(SPAN, 1000, 1000.01),
        Box(Span(10 * RATE, 11 * RATE)),
        Stroke(((RATE, 30),), 0.03, 0.001),
        Stroke(((0, 22050), (9e7, 30)), 1e6, 3),
    ],
)
def test_odd_areas_give_no_more_than_is_there(area):
    audio = noise(1)
    assert level_db(cut_out(audio, RATE, [area]), audio) < 0.01
