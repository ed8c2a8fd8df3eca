import pytest

from tests.editor.models.index import allow_downloads_from, publish


@pytest.fixture
def wheel(tmp_path_factory, monkeypatch):
    """A stand-in for the vocal model's wheel, alone on pip's index. Downloads from there are allowed."""
    folder = tmp_path_factory.mktemp("index")
    allow_downloads_from(folder, monkeypatch)
    return publish(folder, monkeypatch)
