"""The user's own folder for this program."""

import os
from pathlib import Path


def home() -> Path:
    """Where the program keeps its own files. Not a cache, since it may hold the only copy of some work."""
    import platformdirs  # late, so that `--help` does not wait for it

    chosen = os.environ.get("UNWEAVE_HOME")
    return Path(chosen).absolute() if chosen else platformdirs.user_data_path("unweave", appauthor=False)
