import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["UNWEAVE_NO_DOWNLOADS"] = "1"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """No test sees or touches the user's own settings, logs or unsaved work."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("UNWEAVE_HOME", str(folder))
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
    monkeypatch.delenv("UNWEAVE_MODELS", raising=False)
    return folder


@pytest.fixture
def vocal_model(home):
    """Installs a stand-in for the vocal model, and gives its path."""
    from tests.stand_in_models import install, vocal_stand_in

    return install("vocals", vocal_stand_in())


@pytest.fixture
def demucs_model(home):
    from tests.stand_in_models import demucs_stand_in, install

    return install("demucs", demucs_stand_in())
