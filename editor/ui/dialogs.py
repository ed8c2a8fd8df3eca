"""The questions that the window asks."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from editor.audio.formats import SONG_SUFFIXES
from editor.project.storage import SUFFIX

_SONGS = " ".join(f"*{suffix}" for suffix in SONG_SUFFIXES)
SONG_FILES = f"Audio and video ({_SONGS});;All files (*)"
OPENABLE_FILES = f"Songs and projects (*{SUFFIX} {_SONGS});;All files (*)"


def ask(
    parent: QWidget, title: str, text: str, *answers: str, risky: str = "", refusal: str = "Cancel"
) -> str | None:
    """The answer chosen, or None for the refusal. The first answer is the default, if there is one."""
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    buttons = [(box.addButton(answer, QMessageBox.ButtonRole.AcceptRole), answer) for answer in answers]
    if risky:
        buttons.append((box.addButton(risky, QMessageBox.ButtonRole.DestructiveRole), risky))
    refusing = box.addButton(refusal, QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(buttons[0][0] if answers else refusing)
    if answers:
        buttons[0][0].setObjectName("primary")
    box.exec()
    answer = next((answer for button, answer in buttons if button is box.clickedButton()), None)
    box.deleteLater()
    return answer


def files_to_open(
    parent: QWidget, title: str, folder: Path, kinds: str, *, several: bool = False
) -> list[Path]:
    dialog = QFileDialog(parent, title, str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile)
    return _chosen(dialog)


def file_to_save(parent: QWidget, title: str, suggestion: Path, kind: str) -> Path | None:
    """The file always gets the suggestion's suffix, so that a song can never be saved over by a slip."""
    dialog = QFileDialog(parent, title, str(suggestion.parent), f"{kind} (*{suggestion.suffix})")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    path = next(iter(_chosen(dialog)), None)
    if path is None or path.suffix.lower() == suggestion.suffix:
        return path
    path = path.with_name(path.name + suggestion.suffix)
    return path if not path.exists() or may_replace(parent, [path]) else None


def folder_to_use(parent: QWidget, title: str, folder: Path) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return next(iter(_chosen(dialog)), None)


def may_replace(parent: QWidget, paths: Sequence[Path]) -> bool:
    names = "\n".join([path.name for path in paths[:8]] + [f"and {len(paths) - 8} more"] * (len(paths) > 8))
    opening = "This file exists" if len(paths) == 1 else "These files exist"
    return bool(ask(parent, "Replace files", f"{opening} in {paths[0].parent}:\n\n{names}", risky="Replace"))


def _chosen(dialog: QFileDialog) -> list[Path]:
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    dialog.deleteLater()
    return paths
