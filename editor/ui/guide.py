"""The manual, read in a window of its own. It needs no browser and no network."""

import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QImageReader,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextImageFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

from editor.ui import colours
from editor.ui.theme import RESOURCES
from editor.ui.widgets import button, column, row

WIDTH, HEIGHT, MARGIN_PX = 860, 660, 22
PICTURE_WIDTH = WIDTH - 2 * MARGIN_PX - 44
_PICTURE = "\N{OBJECT REPLACEMENT CHARACTER}"


def docs_folder() -> Path:
    """An installed Unweave has the pages among its resources, and a checkout beside them."""
    packed = RESOURCES / "docs"
    return packed if packed.is_dir() else RESOURCES.parent / "docs"


def anchor_of(heading: str) -> str:
    """What a link to the heading has after its #, by GitHub's rule."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _give_anchor(heading: QTextBlock) -> None:
    """Qt's Markdown has none."""
    cursor, named = QTextCursor(heading), QTextCharFormat()
    named.setAnchor(True)
    named.setAnchorNames([anchor_of(heading.text())])
    cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
    cursor.mergeCharFormat(named)


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """A picture is read when it comes into view, and scaled here, since Qt would not smooth it."""
        if kind == QTextDocument.ResourceType.ImageResource:
            image, ratio = QImage(self.source().resolved(name).toLocalFile()), self.devicePixelRatio()
            if not image.isNull():
                width = round(PICTURE_WIDTH * ratio)
                image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
                image.setDevicePixelRatio(ratio)
                return image
        return super().loadResource(kind, name)


class Guide(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Guide")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(WIDTH, HEIGHT)
        self.page = _Page()
        self.page.setAccessibleName("Guide")
        self.page.setOpenLinks(False)
        self.page.setStyleSheet("QTextBrowser { font-size: 13px; border: none; }")
        self.page.anchorClicked.connect(self._follow)
        self.page.sourceChanged.connect(self._dress)
        self.back = button("Back", self.page.backward)
        self.back.setAutoDefault(False)
        self.back.setEnabled(False)
        self.page.backwardAvailable.connect(self.back.setEnabled)
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.setAccessibleName("Find on this page")
        self.search.returnPressed.connect(self._find)
        layout = column(self, spacing=8)
        layout.setContentsMargins(10, 10, 10, 10)
        layout.addLayout(row(self.back, None, self.search))
        layout.addWidget(self.page)
        self.page.setSource(QUrl.fromLocalFile(str(docs_folder() / "guide.md")))
        self.page.setFocus()

    def _follow(self, link: QUrl) -> None:
        target = self.page.source().resolved(link)
        if not target.isLocalFile():
            QDesktopServices.openUrl(target)
        elif Path(target.toLocalFile()).is_file():
            self.page.setSource(target)

    def _find(self) -> None:
        if not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())

    def _dress(self, source: QUrl) -> None:
        """Qt sets Markdown tight, with pictures at their own size and tables in a heavy frame."""
        document = self.page.document()
        document.setDocumentMargin(MARGIN_PX)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                form = table.format()
                form.setBorderBrush(QColor(colours.LINE))
                form.setCellPadding(4)
                form.setTopMargin(8)
                form.setBottomMargin(8)
                table.setFormat(form)
        block = document.begin()
        while block.isValid():
            cursor, spacing = QTextCursor(block), block.blockFormat()
            if not cursor.currentTable():
                spacing.setTopMargin(MARGIN_PX if spacing.headingLevel() > 1 else 2)
                spacing.setBottomMargin(2 if block.textList() or spacing.nonBreakableLines() else 9)
                cursor.setBlockFormat(spacing)
            if spacing.headingLevel():
                _give_anchor(block)
            block = block.next()
        cursor = document.find(_PICTURE)
        while not cursor.isNull():
            cursor.setCharFormat(self._fitted(cursor.charFormat().toImageFormat(), source))
            cursor = document.find(_PICTURE, cursor)
        self.page.scrollToAnchor(source.fragment())

    def _fitted(self, picture: QTextImageFormat, source: QUrl) -> QTextImageFormat:
        """With both sides given, the page is laid out without reading the picture."""
        size = QImageReader(source.resolved(QUrl(picture.name())).toLocalFile()).size()
        if size.isValid():
            picture.setWidth(PICTURE_WIDTH)
            picture.setHeight(round(PICTURE_WIDTH * size.height() / size.width()))
        return picture
