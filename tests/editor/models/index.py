"""A package index in a folder, with a wheel like the vocal model's whose networks are tiny."""

import hashlib
import os
import pickle
import zipfile
from dataclasses import replace
from io import BytesIO

import numpy as np

from editor.models import descriptions

LICENCE = "The stand-in's licence."


def tiny_weights(score):
    """A U-Net two channels wide, whose share of every bin is the sigmoid of `score`."""
    shapes = {f"down{level}_conv.1": (2, 2, 5, 5) for level in range(1, 7)}
    shapes |= {f"up{level}.0": (4 if level > 1 else 2, 2, 5, 5) for level in range(1, 7)}
    weights = {}
    for layer, shape in (shapes | {"up7.0": (2, 2, 4, 4)}).items():
        weights[f"{layer}.weight"] = np.zeros(shape, np.float32)
        weights[f"{layer}.bias"] = np.full(2, score, np.float32)
    for level in range(1, 7):
        for layer in (f"down{level}_act.0", f"up{level}.3"):
            for part in ("weight", "bias", "running_mean", "running_var"):
                weights[f"{layer}.{part}"] = np.ones(2, np.float32)
    return weights


def zipped(files):
    archive = BytesIO()
    with zipfile.ZipFile(archive, "w") as opened:
        for name, data in files.items():
            opened.writestr(name, data)
    return archive.getvalue()


def publish(folder, monkeypatch, voice=None):
    """Writes the wheel and pins its hash. Importing it would fail, and so would seeking its dependency."""
    package = descriptions.SPLEETER
    stem = f"{package.name}-{package.version}"
    facts = (
        f"Metadata-Version: 2.1\nName: {package.name}\nVersion: {package.version}\nRequires-Dist: absent\n"
    )
    files = {
        f"{package.name}/__init__.py": "raise SystemExit",
        f"{stem}.dist-info/METADATA": facts,
        f"{stem}.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{stem}.dist-info/LICENSE": LICENCE,
    }
    for number, weights in enumerate([voice or tiny_weights(2), tiny_weights(-2)]):
        as_numpy_1_wrote = pickle.dumps(weights, protocol=2).replace(b"numpy._core.", b"numpy.core.")
        checkpoint = zipped({f"testcheckpoint{number}/data.pkl": as_numpy_1_wrote})
        files[f"{package.name}/checkpoints/2stems/testcheckpoint{number}.ckpt"] = checkpoint
    data, path = zipped(files), folder / f"{stem}-py3-none-any.whl"
    path.write_bytes(data)
    pinned = replace(package, sha256=hashlib.sha256(data).hexdigest(), size=len(data))
    monkeypatch.setattr(descriptions, "SPLEETER", pinned)
    return path


def allow_downloads_from(folder, monkeypatch):
    """pip then sees this folder and nothing else."""
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", folder if isinstance(folder, str) else folder.as_uri())
    monkeypatch.delenv("UNWEAVE_NO_DOWNLOADS", raising=False)
