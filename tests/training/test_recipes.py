"""Each recipe from start to end, on next to nothing: `dsp` changes under them, and they must keep up."""

import runpy
import sys

import pytest

from dsp.core.network import Network, shipped_network
from training.bass import produced
from training.bass.songs import random_parts
from training.cancelling import bands
from training.solos import examples as solo_examples
from training.songs import players

RECIPES = {
    "bass": (2, ["bass"]),
    "cancelling.long": (2, ["cancelling-long"]),
    "cancelling.short": (2, ["cancelling-short"]),
    "solos": (2, ["solos"]),
    "stems": (1, ["stems-grouping", "stems-naming"]),
}


def without_debian_music(monkeypatch):
    monkeypatch.setattr(solo_examples, "GENRES", (None,))
    monkeypatch.setattr(solo_examples, "recordings", lambda: [solo_examples.made_backing(1)])
    for name in ("PLAYERS", "INSTRUMENTS"):
        monkeypatch.setattr(players, name, (players.modelled, players.synthesised))


def synthesised_tracks(random):
    parts = random_parts(random)
    return produced.Tracks(parts.bass, parts.kick, *[parts.others] * 3)


def run(monkeypatch, module, *arguments):
    # The other bands of the cancelling mixes need Debian's music.
    monkeypatch.setattr(bands, "random_band", lambda random, cycles, held: bands.synthesised(random, cycles))
    if module == "training.solos":
        without_debian_music(monkeypatch)
    if module == "training.bass":
        monkeypatch.setattr(produced, "produced_tracks", synthesised_tracks)
    monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
    runpy.run_module(module, run_name="__main__")


@pytest.mark.parametrize("recipe", RECIPES)
def test_a_recipe_writes_networks_that_fit_where_the_shipped_ones_do(recipe, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    songs, names = RECIPES[recipe]
    run(monkeypatch, f"training.{recipe}", "--songs", songs, "--steps", 2, "--seed", 5, "--out", tmp_path)
    assert sorted(path.stem for path in tmp_path.iterdir()) == names
    for name in names:
        made, shipped = Network((tmp_path / f"{name}.onnx").read_bytes()), shipped_network(name)
        assert (made.inputs, made.outputs) == (shipped.inputs, shipped.outputs)
        assert made.metadata["command"] == f"python -m training.{recipe} --songs {songs} --steps 2 --seed 5"


@pytest.mark.parametrize(
    "command", ["alignment --songs 3", "match --songs 8", "grid --songs 3 --synthesised"]
)
def test_a_refit_of_constants_agrees_in_the_main_with_the_shipped_ones(command, monkeypatch, capsys):
    run(monkeypatch, *f"training.constants.{command}".split())
    (line,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("Correlation"))
    assert float(line.split()[-1]) > 0.2
