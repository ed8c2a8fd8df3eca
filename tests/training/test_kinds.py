"""The kinds' recipes from start to end, on the unit tests' music in place of rendered songs."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dsp.core.network import Network, shipped_network
from dsp.values import KINDS
from tests.dsp.kinds.songs import sung_song
from training.kinds import clips
from training.music.score import Score
from training.music.studio import Production

torch = pytest.importorskip("torch")

from training.kinds import blend, timbre  # noqa: E402


def produce(seed, seconds, **_):
    grid, kinds = sung_song(44100)
    silence = np.zeros_like(kinds["bass"])
    return Production(
        "band", Score(grid.bpm, [], []), {k: kinds.get(k, silence)[-7 * 44100 :].copy() for k in KINDS}
    )


@pytest.mark.parametrize(("recipe", "name"), [(timbre, "kinds-timbre"), (blend, "kinds-blend")])
def test_a_recipe_writes_a_network_that_fits(recipe, name, tmp_path, monkeypatch, vocal_model):
    for module in (clips, blend):
        monkeypatch.setattr(module, "produce", produce)
        monkeypatch.setattr(module, "ProcessPoolExecutor", ThreadPoolExecutor)
    monkeypatch.setattr(sys, "argv", ["recipe", "--songs", "1", "--steps", "2", "--out", str(tmp_path)])
    recipe.main()
    made, shipped = Network((tmp_path / f"{name}.onnx").read_bytes()), shipped_network(name)
    assert (made.inputs, made.outputs) == (shipped.inputs, shipped.outputs)


def test_the_blend_loss_is_the_error_of_the_blended_spectra():
    random, cells = np.random.default_rng(0), (2, 3, 5)
    kinds, repeats = random.standard_normal((2, 4, *cells, 2)) @ [1, 1j]
    masks, gates = random.random((2, 4, *cells))
    mix = kinds.sum(axis=0)

    def share(one, other):
        return (one * other.conj()).real / np.abs(mix) ** 2

    pairs = np.stack([share(repeats[one], repeats[other]) for one, other in blend.PAIRS])
    products = (
        share(kinds, kinds),
        share(kinds, mix),
        share(kinds[:, None], repeats),
        share(repeats, mix),
        pairs,
    )
    batch = blend.Batch(None, None, *(torch.tensor(each[None]) for each in (np.abs(mix) ** 2, *products)))
    blended = gates * repeats + masks * (mix - (gates * repeats).sum(axis=0))
    found = blend._errors(batch, torch.tensor(masks[None]), torch.tensor(gates[None]))
    np.testing.assert_allclose(found[0], (np.abs(blended - kinds) ** 2).sum(axis=(1, 2, 3)))
