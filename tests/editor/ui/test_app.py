import pytest
from PySide6.QtCore import QSize
from PySide6.QtWidgets import QWidget

from editor.ui.app import show_within


@pytest.mark.parametrize(("screen", "maximised"), [((1280, 720), True), ((1920, 1040), False)])
def test_the_status_bar_is_on_a_small_screen_too(qtbot, screen, maximised):
    qtbot.addWidget(window := QWidget())
    window.resize(1280, 720)
    show_within(window, QSize(*screen))
    assert window.isVisible()
    assert window.isMaximized() == maximised
