"""The inspector's frame."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea

from editor.ui.actions.action import Actions
from editor.ui.commands import Commands
from editor.ui.inspector.details import Details
from editor.ui.inspector.operation_panel import OperationPanel
from editor.ui.widgets import column, rule

WIDTH = 280


class Inspector(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("inspector")
        self.setAccessibleName("Inspector")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumWidth(WIDTH)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # a click on a button leaves the keys with the timeline

    def build(self, commands: Commands, actions: Actions) -> None:
        """Apart from construction, since the actions that it shows also show and hide it."""
        self.operation = OperationPanel(commands, actions)
        self.details = Details(commands, actions)
        body = QFrame()
        body.setObjectName("inspectorBody")
        layout = column(body, spacing=12)
        layout.setContentsMargins(12, 10, 12, 10)
        layout.addWidget(self.operation)
        layout.addWidget(rule())
        layout.addWidget(self.details, 1)
        self.setWidget(body)
        self.setFocusProxy(self.operation.operation)

    def refresh(self) -> None:
        self.operation.refresh()
        self.details.refresh()
