"""The inspector's frame."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea

from editor.ui.actions.action import Actions
from editor.ui.commands import Commands
from editor.ui.inspector.details import Details
from editor.ui.inspector.operation_panel import OperationPanel
from editor.ui.widgets import column, rule

WIDTH = 280


class Inspector(QFrame):
    """Preview and Apply stay at its foot, so that they never move, whatever is shown above them."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("inspector")
        self.setAccessibleName("Inspector")
        self.setMinimumWidth(WIDTH)

    def build(self, commands: Commands, actions: Actions) -> None:
        """Apart from construction, since the actions that it shows also show and hide it."""
        self.operation = OperationPanel(commands, actions)
        self.details = Details(commands, actions)
        body = QFrame()
        body.setObjectName("inspectorBody")
        inside = column(body, spacing=12)
        inside.setContentsMargins(12, 10, 12, 0)
        inside.addWidget(self.operation)
        inside.addWidget(rule())
        inside.addWidget(self.details, 1)
        scrolled = QScrollArea(widgetResizable=True)
        scrolled.setFrameShape(QFrame.Shape.NoFrame)
        scrolled.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scrolled.setFocusPolicy(
            Qt.FocusPolicy.NoFocus
        )  # a click on a button leaves the keys with the timeline
        scrolled.setWidget(body)
        self.operation.footer.setContentsMargins(12, 8, 12, 10)
        layout = column(self, spacing=0)
        layout.addWidget(scrolled, 1)
        layout.addLayout(self.operation.footer)
        self.setFocusProxy(self.operation.operation)

    def refresh(self) -> None:
        self.operation.refresh()
        self.details.refresh()
