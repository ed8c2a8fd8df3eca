"""Each way in which a loop can differ from its solo, and how cleanly it must still come out."""

import numpy as np
import pytest
from scipy import signal

from dsp.align.template import Template
from dsp.core.network import Network
from dsp.core.resampling import resample
from dsp.core.sdr import sdr
from dsp.remove.granular import subtract_loop
from dsp.remove.granular_settings import Granular
from dsp.synth import shaping
from dsp.values import Loop, Occurrence
from tests.dsp.effects import compressor_gain, dispersed, wow
from tests.dsp.remove.cancel.songs import (
    AFTER_SOLO,
    FRAMES,
    LENGTH,
    PLACES,
    RATE,
    Mix,
    band,
    laid,
    lead,
    loop_at,
    sound,
)

SECONDS = np.arange(LENGTH)[:, None] / RATE


def basic(mix: Mix) -> float:
    removed = subtract_loop(mix.song, RATE, Template(mix.song, loop_at()), Granular())
    return sdr(mix.rest[AFTER_SOLO], (mix.song - removed)[AFTER_SOLO])


def out_of_phase(cycle, seed=0):
    """The loop with new phases each time round."""
    random = np.random.default_rng(seed)
    return sum(laid(dispersed(cycle, RATE, random), [place]) for place in PLACES)


def test_a_period_between_samples_cancels():
    out_of_key = np.resize(resample(lead(0), 1.04, 1), (LENGTH, 2)) * (PLACES[1] / RATE < SECONDS)
    assert Mix(laid(band()), out_of_key).score() > 31


def test_a_lead_in_unison_with_the_loop_is_kept():
    assert Mix(laid(band()), lead()).score() > 27


def test_positions_may_be_some_samples_off():
    places = [place + slip for place, slip in zip(PLACES, (0, 7, -11, 3.5), strict=True)]
    assert Mix(laid(band()), lead()).score(loop_at(places)) > 27


@pytest.mark.parametrize("seconds", [-0.03, 0.03])
def test_a_mark_off_the_bar_line_takes_in_neither_silence_nor_the_next_layer(seconds):
    mix = Mix(laid(band()), lead() + laid(sound("bass"), PLACES[1:]))
    assert mix.score(loop_at(offset=round(seconds * RATE))) > 30


def test_a_second_layer_with_the_same_period_stays():
    assert Mix(laid(sound("drums")), laid(sound("chords"), PLACES[1:])).score() > 30


def test_level_and_eq_are_followed():
    loop = laid(band())
    loop[AFTER_SOLO] = 0.6 * signal.lfilter([0.7, 0.3], 1, loop[AFTER_SOLO], axis=0)
    mix = Mix(loop, lead())
    assert mix.score() > max(20, basic(mix) + 8)


def test_a_compressor_that_worked_on_the_solo_too_is_followed():
    loop, rest = laid(band()), lead()
    gain = compressor_gain(loop + rest, RATE)
    assert Mix(loop * gain, rest * gain).score() > 25


def test_wow_is_followed():
    late = 0.001 * RATE / 2 * np.sin(2 * SECONDS)
    mix = Mix(wow(laid(band()), late), lead())
    assert mix.score() > max(20, basic(mix) + 5)


def test_hits_on_rounded_samples_cancel():
    hit = sound("drums")[:3000] * np.linspace(1, 0, 3000, dtype=np.float32)[:, None]
    places = [float(round(place + step * FRAMES / 7.3)) for place in PLACES for step in range(7)]
    assert Mix(laid(hit, places), lead()).score() > 28


def test_the_rest_is_spared_where_a_listed_occurrence_is_silent():
    silent = slice(round(PLACES[2]) + FRAMES // 3, round(PLACES[3]))
    gate = np.ones((LENGTH, 1))
    gate[silent] = 0
    mix = Mix(laid(band()), lead()).times(gate)
    assert mix.score(rows=silent) > 25


def test_a_tail_that_the_solo_lacks_goes_too():
    loop = laid(band())
    shaping.add_effect(loop, 0.5 * shaping.room(1.2, RATE, np.random.default_rng(0)))
    mix, rows = Mix(loop, lead()), slice(round(PLACES[1]), round(PLACES[3]))
    plain = mix.song - laid(loop[round(PLACES[0]) :][:FRAMES])
    assert mix.score(rows=rows) > sdr(mix.rest[rows], plain[rows]) + 2


def test_a_tail_is_followed_past_the_last_occurrence():
    loop = laid(band())
    shaping.add_effect(loop, 0.5 * shaping.room(1.2, RATE, np.random.default_rng(0)))
    end = round(PLACES[-1]) + FRAMES + RATE // 100
    estimate, rows = Mix(loop, 0.3 * lead()).estimate(), slice(end, end + RATE // 3)
    assert sdr(loop[rows], estimate[rows]) > 3
    assert not estimate[end + RATE // 2 :].any()


def test_free_running_synths_come_out_better_than_by_magnitudes_alone():
    mixes = [Mix(laid(sound("drums")) + out_of_phase(sound("chords"), seed), lead()) for seed in range(3)]
    gains = [mix.score() - basic(mix) for mix in mixes]
    # The lead shares the chords' pitches, so an unlucky draw of phases gains nothing.
    assert np.mean(gains) > 1
    assert min(gains) > -0.3


def test_balance_trades_leftover_loop_against_damage():
    loop = out_of_phase(band())
    mix = Mix(loop, lead())
    residuals = [(mix.song - mix.estimate(balance=balance))[AFTER_SOLO] for balance in (-1, 0, 1)]
    rest = mix.rest[AFTER_SOLO]
    kept = [np.vdot(residual, rest) / np.vdot(rest, rest) for residual in residuals]
    leftover = [np.vdot(residual, loop[AFTER_SOLO]) for residual in residuals]
    assert kept[0] > kept[1] > kept[2]
    assert leftover[0] > leftover[1] > leftover[2]
    assert np.argmax([sdr(rest, residual) for residual in residuals]) == 1


def test_the_networks_are_not_run_where_cancelling_leaves_nothing(monkeypatch):
    runs, run = [], Network.run
    monkeypatch.setattr(Network, "run", lambda self, **inputs: runs.append(1) or run(self, **inputs))
    loop = np.tile(band(), (16, 1))
    places = range(0, len(loop), FRAMES)
    marked = Loop(0, FRAMES, tuple(Occurrence(at, at, at + FRAMES) for at in places))
    Mix(loop, np.resize(lead(), loop.shape)).estimate(marked)
    under_a_lead = len(runs)
    runs.clear()
    assert sdr(loop, Mix(loop, 0 * loop).estimate(marked)) > 50
    assert len(runs) < under_a_lead / 2
