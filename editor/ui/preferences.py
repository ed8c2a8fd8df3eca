"""What the window remembers from one start to the next."""

import json
from pathlib import Path
from typing import Any, TypeVar

from PySide6.QtCore import QSettings

from editor.project.scratch import home

Stored = TypeVar("Stored")

MOST_RECENT_FILES = 10


class Preferences:
    """Values are kept as JSON. One that is missing or damaged gives its default."""

    def __init__(self) -> None:
        self._settings = QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)

    def get(self, key: str, default: Stored) -> Stored:
        try:
            value = json.loads(str(self._settings.value(key)))
        except ValueError:
            return default
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        self._settings.setValue(key, json.dumps(value))

    def flush(self) -> None:
        self._settings.sync()

    @property
    def recent_files(self) -> list[Path]:
        return [Path(name) for name in self.get("recent", list[str]()) if isinstance(name, str)]

    def add_recent_file(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent_files])
        self.set("recent", [str(each) for each in paths][:MOST_RECENT_FILES])

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        return next((path.parent for path in self.recent_files), Path.home())
