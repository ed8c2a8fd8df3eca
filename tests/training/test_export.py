from pathlib import Path

import numpy as np
import pytest

from dsp.core.network import Network

torch = pytest.importorskip("torch")

from training.export import Provenance, export  # noqa: E402

RECORD = Provenance("python -m training.example --multitracks MULTITRACKS", 7, "Noise")
AXES = {"x": {0: "rows"}, "y": {0: "rows"}}


def exported(model, path, **options):
    inputs = {"x": torch.randn(3, 64)}
    return export(model, path, inputs=inputs, outputs=["y"], dynamic_axes=AXES, provenance=RECORD, **options)


def test_the_file_computes_the_same_and_records_its_making_but_no_path(tmp_path):
    model, x = torch.nn.Linear(64, 64), torch.randn(11, 64)
    assert exported(model, tmp_path / "net.onnx") < 1e-5
    content = (tmp_path / "net.onnx").read_bytes()
    network = Network(content)
    np.testing.assert_allclose(network.run(x=x.numpy())["y"], model(x).detach(), atol=1e-5)
    assert network.metadata == {"command": RECORD.command, "seed": "7", "data": "Noise"}
    assert b".py" not in content
    assert bytes(Path(torch.__file__).parent) not in content


def test_half_precision_halves_the_file_and_leaves_the_model_alone(tmp_path):
    model = torch.nn.Linear(64, 64)
    before = model.weight.clone()
    exported(model, tmp_path / "full.onnx")
    exported(model, tmp_path / "half.onnx", float16=True)
    assert (tmp_path / "half.onnx").stat().st_size < 0.55 * (tmp_path / "full.onnx").stat().st_size
    assert torch.equal(model.weight, before)


@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning")
def test_a_length_that_tracing_froze_is_caught_and_nothing_is_written(tmp_path):
    class Frozen(torch.nn.Module):
        def forward(self, x):
            return x / len(x)

    with pytest.raises(ValueError, match="differs from PyTorch"):
        exported(Frozen(), tmp_path / "net.onnx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["/data/songs", "~/songs", "C:\\songs"])
def test_a_local_path_is_not_recorded(folder):
    with pytest.raises(ValueError, match="local path"):
        Provenance(f"python -m training.bass --multitracks {folder}", 0, "Songs")
