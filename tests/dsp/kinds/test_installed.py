import os

import pytest

from dsp.kinds.installed import installed_network
from tests.stand_in_models import install, vocal_stand_in


@pytest.mark.parametrize("folder", ["plain", "modèles 歌", os.fsdecode(b"caf\xe9")], ids=ascii)
def test_a_model_loads_from_a_folder_of_any_name(folder, tmp_path, monkeypatch):
    monkeypatch.setenv("UNWEAVE_MODELS", str(tmp_path / folder))
    install("vocals", vocal_stand_in())
    assert set(installed_network("vocals").outputs) == {"voice", "backing"}
