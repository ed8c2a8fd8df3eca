"""The menus' entries for clips, mending and the master."""

from functools import partial

from PySide6.QtWidgets import QMenu

from editor.ui.actions.action import Action, Entries, Menu, Need, need
from editor.ui.actions.needs import Needs
from editor.ui.commands import Commands
from editor.ui.spectral_view import Tool
from editor.ui.widgets import caption


def clipboard_entries(commands: Commands, needs: Needs) -> Entries:
    clips = commands.clips
    copied = need(lambda: clips.copied, "Copy something first", needs.song)
    undrawn = need(
        lambda: not commands.context.state.selection.areas,
        "A drawn area cannot be copied: select time or a clip",
        needs.song,
    )
    return [
        Action("cut", "Cut", clips.cut, ("Ctrl+X",), undrawn),
        Action("copy", "Copy", clips.copy, ("Ctrl+C",), undrawn),
        Action("paste", "Paste", clips.paste, ("Ctrl+V",), copied),
        Action("duplicate", "Duplicate", clips.duplicate, ("Ctrl+D",), undrawn),
        Action("split", "Split", clips.split, ("Ctrl+E",), needs.song),
    ]


def clip_menu(commands: Commands, needs: Needs) -> Entries:
    clips = commands.clips
    chosen = need(lambda: clips.chosen, "Click a clip first")
    faded = need(lambda: any(c.fade_in or c.fade_out for c in clips.chosen), "Click a clip with a fade first")
    return [
        Action("repeat", "Repeat", clips.switch_repeating, ("Ctrl+Shift+L",), chosen, lambda: clips.repeats),
        Action("trim_start", "Trim start to playhead", partial(clips.trim, "start"), ("[",), needs.clips),
        Action("trim_end", "Trim end to playhead", partial(clips.trim, "end"), ("]",), needs.clips),
        None,
        Action("fade_in", "Fade in up to here", partial(clips.fade, "in"), ("Ctrl+[",), chosen),
        Action("fade_out", "Fade out from here", partial(clips.fade, "out"), ("Ctrl+]",), chosen),
        Action("crossfade", "Crossfade overlaps", clips.crossfade, ("X",), chosen),
        Action("remove_fades", "Remove fades", clips.remove_fades, (), faded),
    ]


def master_menu(commands: Commands, needs: Needs) -> Entries:
    master = commands.mastering
    return [
        Action("master_louder", "Louder", partial(master.step, 1), ("Ctrl+Alt+=",), needs.song),
        Action("master_quieter", "Quieter", partial(master.step, -1), ("Ctrl+Alt+-",), needs.song),
        Action("master_reset", "Back to 0 dB", partial(master.set_gain, 0.0), (), needs.song),
        Action(
            "master_fit",
            "Lower to fit",
            master.fit,
            (),
            needs.song_and_free,
            help="Lower the master until nothing clips",
        ),
    ]


def mend_menu(commands: Commands, needs: Needs) -> Entries:
    state, mending = commands.context.state, commands.mending
    selected = need(
        lambda: mending.areas, "Select a stretch of a stem, or draw in its spectrogram", needs.song_and_free
    )
    movable = need(
        lambda: mending.receiver, "This track has no sister stem: separate the song first", selected
    )

    def tool(name: Tool, text: str, key: str) -> Action:
        choose, chosen = partial(mending.choose_tool, name), lambda: state.spectral.tool == name
        return Action(f"tool_{name}", text, choose, (key,), needs.song, chosen, icon=name)

    def steps(name: str, field: str, amount: int, *ways: tuple[str, str]) -> Entries:
        return [
            Action(f"{name}_{way}", text, partial(mending.step, field, sign * amount), (key,), needs.song)
            for (text, key), way, sign in zip(ways, ("up", "down"), (1, -1), strict=True)
        ]

    return [
        Action(
            "mend",
            "Mend by hand",
            mending.switch,
            ("M",),
            needs.song,
            lambda: bool(state.track and state.track.view == "spectrogram"),
            help="Show the track's spectrogram, to draw what belongs in another stem",
        ),
        None,
        tool("time", "Select time", "1"),
        tool("rectangle", "Select a rectangle", "2"),
        tool("brush", "Select with the brush", "3"),
        None,
        Action(
            "hear_selection",
            "Hear just the selection",
            mending.hear,
            ("H",),
            selected,
            lambda: mending.is_hearing,
            short="Hear",
        ),
        Action(
            "move_selection",
            "Move the selection to another stem",
            mending.move,
            ("Shift+H",),
            movable,
            short="Move to",
            live_text=lambda: (
                f"Move selection to {mending.receiver.name if mending.receiver else 'another stem'}"
            ),
        ),
        Menu("Move selection to", fill=partial(fill_receivers, commands, movable)),
        None,
        *steps("brush", "brush_px", 2, ("Larger brush", "}"), ("Smaller brush", "{")),
        *steps("contrast", "contrast", 10, ("More contrast", "Alt+]"), ("Less contrast", "Alt+[")),
    ]


def fill_receivers(commands: Commands, movable: Need, menu: QMenu) -> None:
    for track in commands.mending.possible_receivers:
        menu.addAction(caption(track.name), partial(commands.mending.move, track.id)).setEnabled(
            not movable()
        )
    if menu.isEmpty():
        menu.addAction("No other stem").setEnabled(False)
