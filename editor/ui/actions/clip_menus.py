"""The Edit menu's entries for clips."""

from functools import partial

from editor.ui.actions.action import Action, Entries, need
from editor.ui.actions.needs import Needs
from editor.ui.commands import Commands


def clipboard_entries(commands: Commands, needs: Needs) -> Entries:
    clips = commands.clips
    copied = need(lambda: clips.copied, "Copy something first", needs.song)
    return [
        Action("cut", "Cut", clips.cut, ("Ctrl+X",), needs.song),
        Action("copy", "Copy", clips.copy, ("Ctrl+C",), needs.song),
        Action("paste", "Paste", clips.paste, ("Ctrl+V",), copied),
        Action("duplicate", "Duplicate", clips.duplicate, ("Ctrl+D",), needs.song),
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
