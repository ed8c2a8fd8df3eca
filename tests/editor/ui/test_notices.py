from PySide6.QtWidgets import QLabel

from editor.ui.notices import MOST_LINES, Notices


def shown(notices):
    labels = [each for each in notices.findChildren(QLabel) if each.isVisible()]
    return [(each.text(), each.objectName() == "error") for each in labels]


def test_a_remark_beside_an_error_does_not_look_like_one(qtbot):
    qtbot.addWidget(notices := Notices())
    notices.error("The disk is full.")
    notices.tell("No voice was found.")
    assert shown(notices) == [("The disk is full.", True), ("No voice was found.", False)]
    notices.clear()
    notices.tell("The disk is full.")
    assert shown(notices) == [("The disk is full.", False)]


def test_older_lines_are_counted(qtbot):
    qtbot.addWidget(notices := Notices())
    notices.tell(*map(str, range(MOST_LINES + 2)))
    assert [text for text, _ in shown(notices)] == ["(2 more before these)", "2", "3", "4", "5"]
