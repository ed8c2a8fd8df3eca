"""Every menu of the window. Each action in them has its keys and says what it needs."""

from collections.abc import Callable
from functools import partial

from editor.ui.actions.action import Action, Menu
from editor.ui.actions.edit_menus import edit_menu, track_menu
from editor.ui.actions.main_menus import file_menu, transport_menu, unmix_menu, view_menu
from editor.ui.actions.needs import Needs
from editor.ui.commands import Commands
from editor.ui.guide import Guide
from editor.ui.help import show_about
from editor.ui.state import SNAPS

# Each entry is an action's id, or a menu's title.
CONTEXT_MENUS: dict[str, tuple[str | None, ...]] = {
    "track": (
        *("rename_track", "colour", "spectrogram", "Show notes as", None, "bass_only", "no_bass", None),
        *(
            "paste",
            "duplicate_track",
            "merge",
            "compare",
            "refine",
            None,
            "export_selected",
            "export_midi",
            None,
            "delete_track",
        ),
    ),
    "group": ("fold", "merge", None, "export_selected", None, "delete_track"),
    "split": ("adjust", "fold", None, "delete_parts"),
    "clip": (
        *("mark_loop", "remove", "loop", "zoom_selection", None),
        *("mend", "hear_selection", "Move selection to", None),
        *("cut", "copy", "paste", "duplicate", "split", None),
        *("repeat", "crossfade", "remove_fades", None, "delete"),
    ),
    "note": (
        "note_up",
        "note_down",
        "octave_up",
        "octave_down",
        None,
        "Show notes as",
        "export_midi",
        None,
        "delete",
    ),
    "area": ("hear_selection", "Move selection to", "zoom_selection", None, "delete"),
    "loop": ("remove", "loop", "add_occurrence", "rename", None, "delete"),
    "occurrence": ("switch_occurrence", None, "delete"),
    "section": (
        *("loop", "rename", None),
        *("mark_solo", "mark_voice", "mark_instrument", "mark_ensemble", "mark_silence", None),
        *("split_section", "merge_sections", "solos_to_track", None, "delete"),
    ),
    "ruler": ("downbeat", "grid_beat_earlier", "grid_beat_later", None, *(f"snap_{snap}" for snap in SNAPS)),
}


def menus(commands: Commands, show_shortcuts: Callable[[], None]) -> list[Menu]:
    needs = Needs(commands.context.state, commands.context.jobs)
    help_entries = [
        Action("guide", "Guide", lambda: Guide(commands.context.window).show(), ("Shift+F1",)),
        Action("shortcuts", "Keyboard shortcuts", show_shortcuts, ("F1", "?")),
        Action("about", "About Unweave", partial(show_about, commands.context.window)),
    ]
    return [
        Menu("&File", file_menu(commands, needs)),
        Menu("&Edit", edit_menu(commands, needs)),
        Menu("T&rack", track_menu(commands, needs)),
        Menu("&View", view_menu(commands, needs)),
        Menu("&Transport", transport_menu(commands, needs)),
        Menu("&Unmix", unmix_menu(commands, needs)),
        Menu("&Help", help_entries),
    ]
