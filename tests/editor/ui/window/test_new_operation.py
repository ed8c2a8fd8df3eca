from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

from tests.editor import new_operation
from tests.editor.small_song import small_song
from tests.editor.ui.window.user import LEFT, PLAIN


def test_a_definition_gives_a_switch_and_an_optional_loop(user, monkeypatch):
    new_operation.install(monkeypatch)
    intent, panel = user.window.commands.intent, user.window.inspector.operation
    intent.show(new_operation.HALVE)
    user.wait()
    controls = panel.forms["halve_level"].controls
    QTest.mouseClick(controls["flip"], LEFT, PLAIN, QPoint(6, controls["flip"].height() // 2))
    user.drag(*small_song().mark, "song")
    user.wait()
    recipe, new_loop = intent.recipe()
    assert (dict(recipe.settings)["flip"], recipe.loop_ids, new_loop) == (True, (), None)
    assert not controls["tilt"].isVisible()
    assert panel.loop.currentText() == "None"
    user.press("Ctrl+L")
    assert intent.recipe()[0].loop_ids == (user.project.loops[0].id,)
