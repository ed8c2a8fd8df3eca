"""The parts of the window that commands work with."""

from dataclasses import dataclass

from PySide6.QtWidgets import QWidget

from editor.ui.jobs import Jobs
from editor.ui.notices import Notices
from editor.ui.preferences import Preferences
from editor.ui.state import EditorState
from editor.ui.timeline import Timeline


@dataclass(frozen=True)
class Context:
    window: QWidget
    state: EditorState
    jobs: Jobs
    preferences: Preferences
    notices: Notices
    timeline: Timeline
