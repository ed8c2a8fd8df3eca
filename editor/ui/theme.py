"""The application's look, and its icons."""

from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

import resources
from editor.ui import colours

RESOURCES = Path(resources.__file__).parent
FONT_PIXELS = 12
_ICON_SIZES = (16, 24, 32, 48)

_ROLES = {
    colours.WINDOW: ("Window", "AlternateBase"),
    colours.CANVAS: ("Base", "Dark", "Shadow"),
    colours.RAISED: ("Button", "ToolTipBase", "Mid"),
    colours.LINE: ("Light", "Midlight"),
    colours.TEXT: ("WindowText", "Text", "ButtonText", "ToolTipText", "BrightText"),
    colours.DIM_TEXT: ("PlaceholderText",),
    colours.ACCENT: ("Highlight", "Link", "Accent"),
    colours.ON_ACCENT: ("HighlightedText",),
}


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    palette = QPalette()
    for colour, roles in _ROLES.items():
        for role in roles:
            palette.setColor(QPalette.ColorRole[role], QColor(colour))
    for role in _ROLES[colours.TEXT]:
        palette.setColor(
            QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], QColor(colours.DISABLED_TEXT)
        )
    application.setPalette(palette)
    font = application.font()
    font.setPixelSize(FONT_PIXELS)
    application.setFont(font)
    sheet = Template((RESOURCES / "theme.qss").read_text(encoding="utf-8").split("*/", 1)[1])
    application.setStyleSheet(sheet.substitute(vars(colours), ICONS=(RESOURCES / "icons").as_posix()))
    application.setWindowIcon(logo())


def logo() -> QIcon:
    return QIcon(str(RESOURCES / "icons/unweave.svg"))


@cache
def icon(name: str, *, lit: bool = True) -> QIcon:
    """Dim when disabled. When on it is dark, to sit on the accent, unless `lit` is false."""
    drawing = (RESOURCES / f"icons/{name}.svg").read_text(encoding="utf-8")
    result = QIcon()
    for mode, state, colour in (
        (QIcon.Mode.Normal, QIcon.State.Off, colours.TEXT),
        (QIcon.Mode.Normal, QIcon.State.On, colours.ON_ACCENT if lit else colours.TEXT),
        (QIcon.Mode.Disabled, QIcon.State.Off, colours.DISABLED_TEXT),
    ):
        renderer = QSvgRenderer(drawing.replace(colours.TEXT, colour).encode())
        for size in _ICON_SIZES:
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            result.addPixmap(pixmap, mode, state)
    return result
