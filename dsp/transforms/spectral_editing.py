"""Taking the sound inside drawn areas out of some audio, by masking its STFT.

A hard edge in time clicks and one in frequency rings, so every edge is a raised cosine. A box is filtered
first and faded in time afterwards, which keeps its ends sharper than a window. What is left is the audio
minus the outcome, so the two add up whatever the mask.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from dsp.core.arrays import AnyArray, Doubles, Floats, rows_at
from dsp.core.stft import REFERENCE_RATE, analyse, hann, size_at_rate, synthesis_window, synthesise
from dsp.transforms.areas import Area, Box, Stroke
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, add_at, blocks

# Window sizes at 44.1 kHz. The longest parts bass notes, and bounds how far a brush smears in time.
SHORTEST_WINDOW, LONGEST_WINDOW = 512, 8192
OVERLAP = 4
# A box's fades. Those of a low band last two of its cycles, or they would be heard above it as a thump.
SHORTEST_FADE_SECONDS, LONGEST_FADE_SECONDS = 0.01, 0.05
FADE_CYCLES = 2
# A brief box, as around a click, has shorter ones, or little of it would be taken whole.
BRIEFEST_FADE_SECONDS = 0.002
# A band's edge is a third of an octave wide: a narrower one is more selective, and rings for longer.
EDGE_SHARE = 0.23
# An edge that spans fewer bins than this would ring for longer than the window, and wrap around in it.
EDGE_BINS = 4
# A brush fades out between these shares of its radius.
INNER_RADIUS, OUTER_RADIUS = 0.75, 1.25
_CELLS_PER_RADIUS = 6
_BLOCK_SAMPLES = 1 << 17

Mask = Callable[[Doubles], Floats]
"""From the frames at which grains are centred to gains, (grains, bins) or (bins,)."""


def margin_of(areas: Sequence[Area], rate: int) -> int:
    """How far outside the areas `cut_out` reads and writes."""
    radius = max((area.radius_frames for area in areas if isinstance(area, Stroke)), default=0)
    return math.ceil(2 * size_at_rate(LONGEST_WINDOW, rate) + radius * (OUTER_RADIUS - 1))


def cut_out(audio: Audio, rate: int, areas: Sequence[Area], start: int = 0, work: Work = QUIET) -> Audio:
    """The part of `audio` that lies in the areas, in whose frames it begins at `start`."""
    taken = work.allocate(audio.shape)
    for index, area in enumerate(areas):
        margin = margin_of([area], rate)
        first = max(area.span.start - margin - start, 0)
        last = min(area.span.end + margin - start, len(audio))
        if first >= last:
            continue
        held, step = taken[first:last], work.nth(index, len(areas))
        # What earlier areas have taken cannot be taken again, and only that can be given back.
        given = work.allocate(held.shape)
        for rows in (slice(*block) for block in blocks(0, len(held), _BLOCK_SAMPLES)):
            given[rows] = held[rows] if area.erases else audio[first:last][rows] - held[rows]
        if isinstance(area, Box):
            part = _cut_box(given, rate, area, start + first, step)
        else:
            part = _cut_stroke(given, rate, area, start + first, step)
        (np.subtract if area.erases else np.add)(held, part, out=held)
    return taken


def _cut_box(audio: Audio, rate: int, box: Box, start: int, work: Work) -> Audio:
    """Both fades end on the box's edges, so a hit on either edge stays whole, and boxes that touch add up."""
    if box.low_hz > 0 or box.high_hz < rate / 2:
        size, gains = _band(box, rate)
        audio = _masked(audio, start, size, lambda centres: gains, work)
    seconds = min(max(FADE_CYCLES / box.high_hz, SHORTEST_FADE_SECONDS), LONGEST_FADE_SECONDS)
    fade = round(max(min(seconds * rate, box.span.length / 4), BRIEFEST_FADE_SECONDS * rate))
    for first, last in blocks(0, len(audio), _BLOCK_SAMPLES):
        frames = np.arange(start + first, start + last) + 0.5
        rising, falling = (_raised_cosine((frames - edge) / fade + 1) for edge in box.span)
        audio[first:last] *= (rising - falling)[:, None]
    return audio


def _band(box: Box, rate: int) -> tuple[int, Floats]:
    """A window's size, and the gain of each of its bins. The middle of a narrow band is still taken whole."""
    narrowest = EDGE_BINS * rate / size_at_rate(LONGEST_WINDOW, rate)
    edges = [(hz, way) for hz, way in ((box.low_hz, 1), (box.high_hz, -1)) if 0 < hz < rate / 2]
    widths = [max(min(EDGE_SHARE * hz, (box.high_hz - box.low_hz) / 2), narrowest) for hz, _ in edges]
    size = _window_size(EDGE_BINS / min(widths, default=rate), rate)
    hertz, gains = np.fft.rfftfreq(size, 1 / rate), np.ones(size // 2 + 1, np.float32)
    for (hz, way), width in zip(edges, widths, strict=True):
        outwards = max(width - (box.high_hz - box.low_hz), 0) / 2
        gains *= _raised_cosine((way * (hertz - hz) + outwards) / width + 0.5)
    return size, gains * (box.low_hz < rate / 2)


def _cut_stroke(audio: Audio, rate: int, stroke: Stroke, start: int, work: Work) -> Audio:
    """The window has the brush's own proportions, so that it blurs time and frequency by like shares."""
    middle_hz = math.exp(sum(math.log(hz) for _, hz in stroke.points) / len(stroke.points))
    radius_hz = middle_hz * stroke.radius_octaves * math.log(2)
    size = _window_size(3 * math.sqrt(stroke.radius_frames / rate / radius_hz), rate)
    # A brush that is finer than the STFT's grid grows to it, or it would fall between grains or bins.
    radius_frames = max(stroke.radius_frames, size / OVERLAP)
    hertz = np.fft.rfftfreq(size, 1 / rate)
    heights = _brush_heights(hertz, stroke.radius_octaves, EDGE_BINS / 2 * rate / size)
    frames, path_hz = np.array(stroke.points).T
    path = np.stack([frames / radius_frames, np.interp(path_hz, hertz, heights)], axis=1)
    corner, picture = _painted(path)
    rows = (heights - corner[1]) * _CELLS_PER_RADIUS

    def mask(centres: Doubles) -> Floats:
        columns = (centres / radius_frames - corner[0]) * _CELLS_PER_RADIUS
        return rows_at(rows_at(picture, columns).T, rows).T

    return _masked(audio, start, size, mask, work)


def _brush_heights(hertz: AnyArray, radius_octaves: float, smallest_radius_hz: float) -> Doubles:
    """Each bin's height in radii of the brush: logarithmic, and linear where bins are too few for that."""
    radii_hz = np.maximum(hertz * radius_octaves * math.log(2), smallest_radius_hz)
    return np.cumsum(hertz[1] / radii_hz)


def _painted(path: Doubles) -> tuple[Doubles, Floats]:
    """The corner and the cells of a picture of a round brush of radius 1, drawn along `path`."""
    reach = OUTER_RADIUS + 2 / _CELLS_PER_RADIUS
    corner = path.min(axis=0) - reach
    cells = (path - corner) * _CELLS_PER_RADIUS
    shape = np.ceil(cells.max(axis=0) + reach * _CELLS_PER_RADIUS).astype(int)
    distances = np.full(shape, np.inf, np.float32)
    for one, other in pairwise(np.concatenate([cells[:1], cells])):
        low = np.maximum(np.minimum(one, other) - reach * _CELLS_PER_RADIUS, 0).astype(int)
        high = np.minimum(np.maximum(one, other) + reach * _CELLS_PER_RADIUS, distances.shape).astype(int)
        x, y = np.arange(low[0], high[0])[:, None] - one[0], np.arange(low[1], high[1]) - one[1]
        dx, dy = other - one
        along = ((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-9)).clip(0, 1)
        near = distances[low[0] : high[0], low[1] : high[1]]
        np.minimum(near, np.hypot(x - along * dx, y - along * dy), out=near)
    inside = (OUTER_RADIUS - distances / _CELLS_PER_RADIUS) / (OUTER_RADIUS - INNER_RADIUS)
    return corner, _raised_cosine(inside)


def _masked(audio: Audio, start: int, size: int, mask: Mask, work: Work) -> Audio:
    """Grains lie on multiples of the hop in the areas' frames, so any excerpt is treated alike."""
    hop, window = size // OVERLAP, hann(size)
    closing, masked = synthesis_window(window, window, hop), work.allocate(audio.shape)
    grains = Span(start // hop - OVERLAP + 1, (start + len(audio)) // hop + 1)
    for first, last in blocks(*grains, max(_BLOCK_SAMPLES // size, 1)):
        gains = mask(np.arange(first, last) * float(hop) + size / 2)
        if gains.any():
            spectra = analyse(audio, first * hop - start, last - first, window, hop)
            add_at(masked, first * hop - start, synthesise(spectra * gains, closing, hop))
        work.report((last - grains.start) / grains.length)
    return masked


def _window_size(seconds: float, rate: int) -> int:
    size = 2 ** math.ceil(math.log2(max(seconds * REFERENCE_RATE, 1)) - 1e-6)
    return size_at_rate(min(max(size, SHORTEST_WINDOW), LONGEST_WINDOW), rate)


def _raised_cosine(steps: AnyArray) -> Floats:
    gains: Floats = np.sin(np.pi / 2 * steps.clip(0, 1)).astype(np.float32) ** 2
    return gains
