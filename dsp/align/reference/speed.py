"""How much faster a song plays than its reference, as when a record or a sampler is pitched."""

from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from dsp.align.candidates import detail_likeness, vertex
from dsp.align.fitting import fit
from dsp.align.period import SAME_FRAMES, Doubles
from dsp.align.survey import Floats, Lens, Survey, survey
from dsp.values import Span
from dsp.work import QUIET, Audio, Work, blocks, excerpt

MOST_CHANGE = 0.08  # A turntable's fader reaches 8 %, and a semitone is 6 %.
COARSE_STEP = 0.005
SPEEDS = 1 + COARSE_STEP * np.arange(-17, 18)
SPEEDS_PER_PITCH = 5
PROBE_SECONDS = 4
CONTEXT_SECONDS = 60
MOST_PROBES = 4
CHANGE_COST = 0.02  # Of the likeness: most references play at the song's speed.
LINE_RANGE = 0.006  # How far from the coarse speed the waveform is searched.
CLEAR_LINE = 1.5  # A line this far above those of unrelated slopes shows that the waveforms agree.
SURE_LINE = 0.3  # With this much of a probe found in phase, no other is tried.
LAGS_ALONG = 12


class Alignment(NamedTuple):
    """Frame n of the reference is heard at `offset + n / speed`, at least for those in `probe`."""

    speed: float
    offset: float
    probe: Span
    polarity: int
    likeness: float
    in_phase: bool

    @property
    def heard(self) -> Span:
        """Where the probe is heard."""
        return Span(*(round(self.offset + edge / self.speed) for edge in self.probe))


def aligned(song: Audio, heard: Survey, reference: Audio, lens: Lens, work: Work) -> Alignment:
    """The best fit of some seconds of `reference`, which has the song's channels and about its level."""
    length = min(len(reference), PROBE_SECONDS * lens.rate)
    starts = np.linspace(0, len(reference) - length, 2 + min(MOST_PROBES, len(reference) // length))[1:-1]
    probes = [Span(round(start), round(start) + length) for start in starts]
    probes.sort(key=lambda probe: abs(probe.start + probe.end - len(reference)))
    scans, lines = [], []
    for index, probe in enumerate(probes):
        part = work.part(index / len(probes), (index + 1) / len(probes))
        scans.append(_scan(heard, reference, probe, lens, part))
        votes = np.array([[each.likeness for each in scan] for scan in scans], np.float32).mean(axis=0)
        column = int((votes * np.where(SPEEDS == 1, 1, 1 - CHANGE_COST)).argmax())
        speed = 1.0 if SPEEDS[column] == 1 else float(SPEEDS[column] + COARSE_STEP * vertex(votes, column))
        rough = _at_speed(scans[-1][column], speed)
        lines.append(_line(heard, reference, rough, lens))
        if len(probes) > 1:
            lines.append(_line(heard, reference, _in_context(heard, reference, rough, lens), lens))
        if any(each.in_phase and each.likeness > SURE_LINE for each in lines):
            break
    best = max(lines, key=lambda each: (each.in_phase, each.likeness))
    return _extended(song, reference, best, lens) if best.in_phase else _at_speed(best, speed)


def at_speed(audio: Audio, speed: float, work: Work = QUIET) -> Audio:
    if speed == 1:
        return audio
    played = work.allocate((round(len(audio) / speed), audio.shape[1]))
    stream, done = soxr.ResampleStream(speed, 1, audio.shape[1], quality="HQ"), 0
    for block in blocks(0, len(audio), 1 << 18):
        piece = stream.resample_chunk(
            np.ascontiguousarray(audio[slice(*block)]), last=block.end == len(audio)
        )
        piece = piece[: len(played) - done]
        played[done : done + len(piece)] = piece
        done += len(piece)
    return played


def _probe(reference: Audio, probe: Span, speed: float, lens: Lens, *, waveform: bool) -> Survey:
    played = at_speed(reference[slice(*probe)], speed)
    return survey(played, Span(0, len(played)), lens, QUIET, waveform=waveform)


def _scan(heard: Survey, reference: Audio, probe: Span, lens: Lens, work: Work) -> list[Alignment]:
    """Where the probe's magnitudes fit best at each of `SPEEDS`."""

    def near(speeds: Doubles) -> list[Alignment]:
        # So small a change of pitch stays within a band, and only the timing needs stretching.
        middle = float(np.median(speeds))
        detail = _probe(reference, probe, middle, lens, waveform=False).detail
        found = []
        for speed in speeds.tolist():
            rows = np.arange(0, len(detail) - 1, speed / middle)
            share = (rows % 1).astype(np.float32)[:, None]
            pattern = (1 - share) * detail[rows.astype(np.intp)] + share * detail[rows.astype(np.intp) + 1]
            start, likeness = _best_place(heard, pattern, lens)
            found.append(Alignment(speed, start - probe.start / speed, probe, 1, likeness, False))
        return found

    return [
        each for some in work.each(near, np.split(SPEEDS, len(SPEEDS) // SPEEDS_PER_PITCH)) for each in some
    ]


def _in_context(heard: Survey, reference: Audio, rough: Alignment, lens: Lens) -> Alignment:
    """A few seconds fit every repeat of a loop. Only the arrangement around them tells which one they are."""
    middle, half = sum(rough.probe) // 2, CONTEXT_SECONDS * lens.rate // 2
    context = Span(max(0, middle - half), min(len(reference), middle + half))
    detail = _probe(reference, context, rough.speed, lens, waveform=False).detail
    start, _ = _best_place(heard, detail, lens)
    return rough._replace(offset=start - context.start / rough.speed, likeness=0.0)


def _best_place(heard: Survey, pattern: Floats, lens: Lens) -> tuple[float, float]:
    """The frame at which `pattern` most likely begins, and how alike the two are there."""
    curve = detail_likeness(heard.detail, pattern)
    top = int(curve.argmax())
    return (top + vertex(curve, top) - len(pattern)) * lens.hop, float(curve[top])


def _at_speed(alignment: Alignment, speed: float, shift: float = 0.0) -> Alignment:
    """Turned about the middle of the probe, which moves by `shift`."""
    middle = (alignment.probe.start + alignment.probe.end) / 2
    return alignment._replace(
        speed=speed, offset=alignment.offset + middle / alignment.speed - middle / speed + shift
    )


def _line(heard: Survey, reference: Audio, rough: Alignment, lens: Lens) -> Alignment:
    """Each grain is correlated on its own. At the right speed and lag, their peaks lie on one line."""
    white = _probe(reference, rough.probe, rough.speed, lens, waveform=True).white
    grains = white[: len(white) // lens.size * lens.size].reshape(-1, lens.size)
    times = (np.arange(len(grains)) + 0.5) * lens.size - rough.probe.length / rough.speed / 2
    turn = int(LINE_RANGE * np.abs(times).max()) + 1
    reach = 2 * lens.hop + turn
    origin = rough.offset + rough.probe.start / rough.speed
    first, wide = round(origin) - reach, lens.size + 2 * reach
    around = sliding_window_view(excerpt(heard.white, first, first + len(white) + wide), wide)[:: lens.size]
    size = fft.next_fast_len(wide, real=True)
    curves = fft.irfft(fft.rfft(around[: len(grains)], size) * fft.rfft(grains, size).conj(), size)
    mix = excerpt(heard.white, round(origin), round(origin) + len(white))
    unit = max(1, round(lens.size / 2048))
    slopes = np.arange(-turn, turn + 1, unit) / np.abs(times).max()
    shifts = turn + np.round(slopes[:, None] * times).astype(np.intp)
    windows = sliding_window_view(curves[:, : 2 * reach + 1], 4 * lens.hop + 1, axis=1)
    sums = np.array([windows[np.arange(len(grains)), each].sum(axis=0) for each in shifts])
    row, column = np.unravel_index(np.abs(sums).argmax(), sums.shape)
    peak = float(sums[row, column])
    if abs(peak) <= CLEAR_LINE * np.median(ndimage.maximum_filter1d(np.abs(sums).max(axis=1), 9)):
        return rough
    moved = _at_speed(
        rough, rough.speed / float(1 + slopes[row]), round(origin) - origin + int(column) - 2 * lens.hop
    )
    # A probe that is nearly silent may not seem a match for that.
    strength = abs(peak) / (max(float(np.vdot(white, white)), 0.5 * float(np.vdot(mix, mix))) + 1e-9)
    return moved._replace(polarity=int(np.sign(peak)), likeness=strength, in_phase=True)


def _extended(song: Audio, reference: Audio, alignment: Alignment, lens: Lens) -> Alignment:
    """Measure the lag further and further from the probe, since a long baseline gives an exact speed."""
    middle, half, baseline = sum(alignment.probe) // 2, alignment.probe.length / 2, alignment.probe.length / 4
    span = Span(0, 0)
    while span.length < len(reference):
        span = Span(max(0, round(middle - half)), min(len(reference), round(middle + half)))
        length = min(max(span.length // LAGS_ALONG, 2 * lens.size), lens.rate)
        starts = np.linspace(span.start, max(span.start, span.end - length), LAGS_ALONG).round().astype(int)
        errors = np.array([_error(song, reference, alignment, Span(at, at + length), lens) for at in starts])
        known = np.isfinite(errors)
        times, errors = (starts[known] + length / 2 - middle) / alignment.speed, errors[known]
        if len(set(times)) == len(times) >= 3 and np.ptp(times) > baseline:
            # Theil and Sen's line, which a few wrong lags cannot bend.
            first, second = np.triu_indices(len(times), 1)
            slope = float(np.median((errors[first] - errors[second]) / (times[first] - times[second])))
            shift, baseline = float(np.median(errors - slope * times)), float(np.ptp(times))
            alignment = _at_speed(alignment, alignment.speed / (1 + slope), shift)
        half *= 3
    return _at_speed(alignment, 1.0) if abs(alignment.speed - 1) * baseline < SAME_FRAMES else alignment


def _error(song: Audio, reference: Audio, alignment: Alignment, piece: Span, lens: Lens) -> float:
    """How much later than expected a piece of the reference is heard, or NaN if its waveform is not."""
    played = at_speed(excerpt(reference, *piece), alignment.speed) * np.float32(alignment.polarity)
    lag = alignment.offset + piece.start / alignment.speed
    found = fit(song, played, lag, Span(round(lag), round(lag) + len(played)), lens)
    return found.lag - lag if found.firm or found.coherence > 0.5 else np.nan
