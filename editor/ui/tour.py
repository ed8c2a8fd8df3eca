"""The strip that shows a newcomer the next step in the demo song. It goes by what the project holds."""

from typing import NamedTuple

from PySide6.QtWidgets import QFrame

from editor.project.model import Project
from editor.project.tree import all_splits
from editor.ui.actions.action import Actions
from editor.ui.state import EditorState
from editor.ui.widgets import button, close_button, label, row


class Step(NamedTuple):
    """It is done once a run of the operation `action` is in the project."""

    text: str
    action: str


STEPS = (
    Step(
        "The drums play alone in the selected bars. Remove loop takes them out of the whole song.", "remove"
    ),
    Step(
        "The two new tracks add up to the song. Press Space, and S to hear either alone. "
        "Then let Unweave find every layer by itself.",
        "stems",
    ),
    Step(
        "Click beside \N{LEFT DOUBLE QUOTATION MARK}heard as\N{RIGHT DOUBLE QUOTATION MARK} to hear the song "
        "whole or either way apart. Export writes what you hear, and Help has the guide.",
        "export",
    ),
)


def step_for(project: Project) -> Step:
    done = {split.recipe.operation for _, split in all_splits(project)}
    return next(step for step in STEPS if step.action not in done)


class Tour(QFrame):
    def __init__(self, state: EditorState, actions: Actions) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.setAccessibleName("Next step")
        self._state, self._actions = state, actions
        self.count, self.text = label(style="warning"), label(wrap=True)
        self.next = button("Next step", lambda: actions[step_for(state.project).action].trigger(), "primary")
        self.next.setFixedWidth(120)
        layout = row(self.count, self.text, self.next, close_button("End the tour", self.hide), spacing=10)
        layout.setContentsMargins(12, 4, 6, 4)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.hide()
        state.document_replaced.connect(self.hide)

    def begin_if_demo(self) -> None:
        """Every other song comes from a file."""
        self.setVisible(not self._state.project.song_files)
        self.refresh()

    def refresh(self) -> None:
        if self.isHidden():
            return
        step = step_for(self._state.project)
        action = self._actions[step.action]
        self.count.setText(f"{STEPS.index(step) + 1} of {len(STEPS)}")
        self.text.setText(step.text)
        self.next.setText(action.text())
        self.next.setEnabled(action.isEnabled())
        self.next.setToolTip(action.toolTip())
