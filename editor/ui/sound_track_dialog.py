"""Asking which sound tracks of a file to load."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QListWidget, QVBoxLayout, QWidget

from editor.audio.sound_tracks import Song, SoundTrack, usual_number
from editor.ui.widgets import label


def choose_sound_tracks(
    parent: QWidget, songs: Sequence[Song], undecided: Mapping[Path, Sequence[SoundTrack]]
) -> list[Song]:
    """The songs, with each undecided one replaced by what the user chose of it. Empty if they cancel."""
    chosen: list[Song] = []
    for song in songs:
        if song.path not in undecided:
            chosen.append(song)
        elif tracks := _ask(parent, song.path, undecided[song.path]):
            chosen += [Song(song.path, track) for track in tracks]
        else:
            return []
    return chosen


def _ask(parent: QWidget, path: Path, tracks: Sequence[SoundTrack]) -> Sequence[SoundTrack]:
    answers: dict[str, Sequence[SoundTrack]] = {f"Track {track.label}": [track] for track in tracks}
    if stems := [track for track in tracks if track.is_stem]:
        text = f"{path.name} holds a mix and its four stems."
        answers = {"The mix": tracks[:1], "The four stems, each as a track": stems}
        answers |= {f"Only stem {track.number - 1} ({track.name})": [track] for track in stems}
    else:
        text = f"{path.name} has {len(tracks)} sound tracks."
        answers["All of them, each as a track"] = tracks
    dialog = QDialog(parent)
    dialog.setWindowTitle("Sound tracks")
    listed = QListWidget()
    listed.setAccessibleName("What to load")
    listed.addItems(list(answers))
    listed.setCurrentRow(usual_number(tracks) - 1)
    listed.itemDoubleClicked.connect(dialog.accept)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    buttons.addButton("Load", QDialogButtonBox.ButtonRole.AcceptRole).setObjectName("primary")
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout = QVBoxLayout(dialog)
    for widget in (label(f"{text} What should be loaded?", wrap=True), listed, buttons):
        layout.addWidget(widget)
    answer = list(answers.values())[listed.currentRow()] if dialog.exec() else []
    dialog.deleteLater()
    return answer
