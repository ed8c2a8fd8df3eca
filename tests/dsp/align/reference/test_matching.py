import numpy as np
import pytest

from dsp.align.reference.matching import match_reference
from dsp.align.template import Placed
from dsp.core.resampling import resample
from dsp.core.sdr import sdr
from dsp.errors import InputError
from dsp.values import Span
from tests.dsp import transfers
from tests.dsp.laid_out import FIRST, FRAMES, LENGTH, PERIOD, RATE, cycle, lead, track


def laid_out(song, reference):
    """The reference where it was found. Nothing else is fitted, so any error in time or level shows."""
    template = match_reference(song, RATE, np.ascontiguousarray(reference, np.float32)).template
    assert not template.in_song
    return Placed(template, between_frames=True).audio(Span(0, len(song)))


def dull(audio):
    """Without the top of the spectrum, which resampling would lose."""
    return resample(resample(audio, RATE, 12000), 12000, RATE)[: len(audio)]


@pytest.fixture(scope="module")
def instrumental():
    return dull(track([0, 1, 4, 5]) + track([2, 3], cycle(8)) + track([6, 7], cycle(5)))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda loop: -0.03 * loop,
        lambda loop: np.pad(loop[:, ::-1], ((400, 9000), (0, 0))),
        lambda loop: resample(loop, 1.043, 1),
    ],
    ids=["quiet and inverted", "padded and swapped", "faster"],
)
def test_a_loop_is_found_wherever_it_plays(spoil):
    loop = dull(cycle())
    played = track([1, 2, 3, 5, 6], loop)
    assert sdr(played, laid_out(played + lead(), spoil(loop))) > 28


def test_a_loop_that_is_far_under_the_song_is_found_by_its_waveform():
    played, rest = 0.1 * track([1, 2, 3, 5, 6], dull(cycle())), lead()
    assert np.sum(played**2) < 0.03 * np.sum(rest**2)
    assert sdr(played, laid_out(played + rest, dull(cycle()))) > 15


@pytest.mark.parametrize("tune", [4, 5, 7])
def test_another_loop_is_not_turned_down_until_it_fits(tune):
    with pytest.raises(InputError, match="not found"):
        match_reference(track(range(8)) + lead(), RATE, cycle(tune))


def test_a_loop_gets_the_songs_eq_and_the_delay_of_each_channel():
    loop, random = dull(cycle()), np.random.default_rng(1)
    played = track([1, 2, 3, 5, 6], loop)
    other = transfers.late_channel(transfers.other_eq(loop, RATE, random), RATE, random)
    assert sdr(played, laid_out(played + lead(), other)) > 25


def test_another_layer_on_one_of_the_loops_notes_or_with_a_dc_offset_is_not_taken_for_eq():
    tone = np.sin(2 * np.pi * 440 * np.arange(LENGTH) / RATE, dtype=np.float32)[:, None] * np.float32([1, 1])
    loop = dull(cycle()) + 0.05 * tone + np.float32(0.02)
    played = track(range(8), loop)
    assert sdr(played, laid_out(played + track(range(8), 0.03 * tone) + np.float32(0.05), loop)) > 25


def test_a_mono_sample_is_panned_as_in_the_song():
    sample = dull(cycle()[:, :1])
    played = track(range(8), sample) * np.float32([1, 0.4])
    assert sdr(played, laid_out(played + lead(), sample)) > 28


@pytest.mark.parametrize("rings", [True, False])
def test_a_loops_tail_rings_on_under_the_next_cycle_unless_the_song_cuts_it(rings):
    ringing = dull(np.concatenate([cycle(), 0.2 * cycle(8)[: LENGTH // 4]]))
    played = track(range(8), ringing[:LENGTH]) + rings * track(range(1, 8), ringing[LENGTH:])
    later = slice(round(FIRST + PERIOD), None)
    assert sdr(played[later], laid_out(played + lead(), ringing)[later]) > 24


@pytest.mark.parametrize("speed", [1, 0.972])
def test_an_instrumental_at_another_offset_level_and_speed(instrumental, speed):
    reference = resample(np.pad(-3 * instrumental, ((12345, 0), (0, 0))), speed, 1)
    assert sdr(instrumental, laid_out(instrumental + lead(), reference)) > 28


def test_an_edit_moves_the_offset_part_way(instrumental):
    cut = FRAMES // 2 + 777
    reference = np.concatenate([instrumental[:cut], cycle(9)[:20_001], instrumental[cut:]])
    assert sdr(instrumental, laid_out(instrumental + lead(), reference)) > 25


def test_a_mono_clip_is_found_in_a_whole_stereo_instrumental(instrumental):
    clip = slice(180_000, 250_000)
    played = instrumental[clip].mean(axis=1, keepdims=True)
    assert sdr(played, laid_out(played + lead()[clip, :1], resample(instrumental, 1.02, 1))) > 25


@pytest.mark.parametrize(
    ("reference", "reason"),
    [
        (lambda: cycle(9), "not found"),
        (lambda: track(range(8), cycle(9)), "not found"),
        (lambda: 0 * cycle(), "silent"),
        (lambda: cycle()[:1], "too short"),
    ],
)
def test_a_reference_that_cannot_be_used_gets_a_reason(instrumental, reference, reason):
    with pytest.raises(InputError, match=reason):
        match_reference(instrumental + lead(), RATE, reference())
