import pytest

from editor.project.document import Document
from editor.project.sources import SourceStore


@pytest.fixture
def store(tmp_path):
    return SourceStore(tmp_path / "store")


@pytest.fixture
def root(tmp_path):
    return tmp_path / "scratch"


@pytest.fixture
def document(root):
    document = Document.new(root)
    yield document
    document.close()
