"""The Edit and Track menus."""

from functools import partial

from PySide6.QtWidgets import QMenu

from dsp.values import LEADS, Span
from editor.project.edits import grid, sections
from editor.ui.actions.action import Action, Entries, Menu, need
from editor.ui.actions.clip_menus import clip_menu, clipboard_entries, master_menu, mend_menu
from editor.ui.actions.needs import Needs
from editor.ui.actions.practice_menus import notation_menu, notes_menu
from editor.ui.commands import Commands
from editor.ui.state import SNAPS
from editor.ui.widgets import caption


def edit_menu(commands: Commands, needs: Needs) -> Entries:
    state, editing, navigating = commands.context.state, commands.editing, commands.navigating
    can_undo = need(lambda: state.document.undo_label, "There is nothing to undo")
    can_redo = need(lambda: state.document.redo_label, "There is nothing to redo")
    nudges = [
        Action("nudge_left", "Earlier", partial(commands.nudge, -1), ("Left",), needs.song, local=True),
        Action("nudge_right", "Later", partial(commands.nudge, 1), ("Right",), needs.song, local=True),
        Action(
            "fine_left",
            "One sample earlier",
            partial(commands.nudge, -1, fine=True),
            ("Alt+Left",),
            needs.song,
        ),
        Action(
            "fine_right",
            "One sample later",
            partial(commands.nudge, 1, fine=True),
            ("Alt+Right",),
            needs.song,
        ),
    ]

    def stepping(text: str, way: int, more: bool) -> str:
        interval = f"{'an octave' if more else 'a semitone'} {'down' if way > 0 else 'up'}"
        return f"Note {interval}" if state.selection.notes else text

    selecting = [
        Action(
            "select_all",
            "All",
            lambda: navigating.select_span(Span(0, state.project.frames)),
            ("Ctrl+A",),
            needs.song,
        ),
        Action("select_none", "Nothing", commands.escape, ("Esc",)),
        Action("select_from", "From the playhead", navigating.start_selection_here, ("I",), needs.song),
        Action("select_to", "Up to the playhead", navigating.end_selection_here, ("O",), needs.song),
        Action("select_clip", "Clip at the playhead", navigating.select_clip, ("C",), needs.song),
        None,
        *(
            Action(
                name,
                text,
                partial(commands.step_down, way, extend=more),
                (key,),
                needs.song,
                live_text=partial(stepping, text, way, more),
                local=True,
            )
            for name, text, way, more, key in (
                ("track_above", "Track above", -1, False, "Up"),
                ("track_below", "Track below", 1, False, "Down"),
                ("also_above", "Also the track above", -1, True, "Shift+Up"),
                ("also_below", "Also the track below", 1, True, "Shift+Down"),
            )
        ),
        None,
        Action(
            "previous_loop", "Previous loop", partial(navigating.step_loop, -1), ("Shift+K",), needs.any_loop
        ),
        Action("next_loop", "Next loop", partial(navigating.step_loop, 1), ("K",), needs.any_loop),
        Action(
            "previous_section",
            "Previous section",
            partial(navigating.step_section, -1),
            ("Shift+J",),
            needs.sections,
        ),
        Action("next_section", "Next section", partial(navigating.step_section, 1), ("J",), needs.sections),
    ]
    return [
        Action(
            "undo",
            "Undo",
            state.undo,
            ("Ctrl+Z",),
            can_undo,
            live_text=lambda: _named("Undo", state.document.undo_label),
        ),
        Action(
            "redo",
            "Redo",
            state.redo,
            ("Ctrl+Shift+Z", "Ctrl+Y"),
            can_redo,
            live_text=lambda: _named("Redo", state.document.redo_label),
        ),
        None,
        *clipboard_entries(commands, needs),
        Action("rename", "Rename", editing.rename, ("F2",), needs.song),
        Action("delete", "Delete", commands.delete, ("Del", "Backspace"), needs.song, local=True),
        Menu("Nudge", nudges),
        Menu("Select", selecting),
        None,
        Menu("Clip", clip_menu(commands, needs)),
        Menu("Mend", mend_menu(commands, needs)),
        Menu("Notes", notes_menu(commands, needs)),
        Menu("Loops", loops_menu(commands, needs)),
        Menu("Sections", sections_menu(commands, needs)),
        Menu("Grid", grid_menu(commands, needs)),
    ]


def _named(verb: str, label: str | None) -> str:
    return f"{verb} {label[:1].lower()}{label[1:]}" if label else verb


def loops_menu(commands: Commands, needs: Needs) -> Entries:
    state, editing = commands.context.state, commands.editing

    def loops(menu: QMenu) -> None:
        for loop in state.project.loops:
            action = menu.addAction(caption(loop.name), partial(editing.add_further_mark, loop.id))
            action.setEnabled(state.selection.span not in (None, loop.loop.span))
        if menu.isEmpty():
            menu.addAction("No loops yet").setEnabled(False)

    return [
        Action("mark_loop", "Mark selection as a loop", editing.mark_loop, ("Ctrl+L",), needs.span),
        Menu("Selection is another mark of", fill=loops),
        Action("add_occurrence", "Add occurrence at playhead", editing.add_occurrence, ("Ins",), needs.loop),
        Action(
            "switch_occurrence",
            "Switch occurrence on or off",
            editing.switch_occurrence,
            ("0",),
            needs.occurrence,
        ),
    ]


def sections_menu(commands: Commands, needs: Needs) -> Entries:
    state, editing = commands.context.state, commands.editing

    def split() -> None:
        editing.apply("Split section", sections.split_section, state.playhead)

    def merge() -> None:
        editing.apply("Merge sections", sections.merge_sections, state.selection.section)

    return [
        Action("mark_solo", "Mark as solo", partial(editing.mark_section, "solo"), (), needs.section_or_span),
        *(
            Action(
                f"mark_{lead}",
                f"Mark as solo ({lead})",
                partial(editing.mark_section, "solo", lead),
                (),
                needs.section_or_span,
            )
            for lead in LEADS
        ),
        Action(
            "mark_ensemble",
            "Mark as ensemble",
            partial(editing.mark_section, "ensemble"),
            (),
            needs.section_or_span,
        ),
        Action(
            "mark_silence",
            "Mark as silence",
            partial(editing.mark_section, "silence"),
            (),
            needs.section_or_span,
        ),
        None,
        Action("split_section", "Split section at playhead", split, (), needs.sections),
        Action("merge_sections", "Merge with next section", merge, (), needs.section),
        Action(
            "section_start",
            "Move start to playhead",
            partial(editing.move_section_edge, "start"),
            (),
            needs.section,
        ),
        Action(
            "section_end",
            "Move end to playhead",
            partial(editing.move_section_edge, "end"),
            (),
            needs.section,
        ),
    ]


def grid_menu(commands: Commands, needs: Needs) -> Entries:
    state, editing = commands.context.state, commands.editing
    shift = editing.shift_grid

    def downbeat() -> None:
        editing.apply("Set bar line", grid.set_downbeat, state.playhead)

    return [
        Action("type_tempo", "Type the tempo", state.tempo_wanted.emit, ("Shift+T",), needs.song),
        Action("choose_key", "Choose the key…", state.key_wanted.emit, ("Ctrl+K",), needs.song),
        Action("tap", "Tap tempo", editing.tap, ("T",), needs.song, short="Tap"),
        Action(
            "halve",
            "Halve tempo",
            partial(editing.apply, "Halve tempo", grid.halve_tempo),
            (),
            needs.grid,
            short="÷2",
        ),
        Action(
            "double",
            "Double tempo",
            partial(editing.apply, "Double tempo", grid.double_tempo),
            (),
            needs.grid,
            short="\N{MULTIPLICATION SIGN}2",
        ),
        None,
        Action("downbeat", "Put a bar line at the playhead", downbeat, ("G",), needs.song),
        Action("grid_earlier", "Shift grid 5 ms earlier", partial(shift, -1), ("Ctrl+,",), needs.grid),
        Action("grid_later", "Shift grid 5 ms later", partial(shift, 1), ("Ctrl+.",), needs.grid),
        Action(
            "grid_beat_earlier", "Shift grid a beat earlier", partial(shift, -1, by_beat=True), (), needs.grid
        ),
        Action("grid_beat_later", "Shift grid a beat later", partial(shift, 1, by_beat=True), (), needs.grid),
        None,
        *(
            Action(
                f"snap_{snap}",
                f"Snap: {text.lower()}",
                partial(state.set_snap, snap),
                checked=partial(lambda s: state.snap == s, snap),
            )
            for snap, text in SNAPS.items()
        ),
    ]


def track_menu(commands: Commands, needs: Needs) -> Entries:
    state, editing = commands.context.state, commands.editing

    def switch(name: str, text: str, keys: tuple[str, ...], field: str, on: object, off: object) -> Action:
        def is_on() -> bool:
            return state.track is not None and getattr(state.track, field) == on

        return Action(name, text, partial(editing.switch, text, field, on, off), keys, needs.song, is_on)

    def step(name: str, text: str, key: str, field: str, amount: float) -> Action:
        return Action(name, text, partial(editing.step, text, field, amount), (key,), needs.song)

    branching = commands.branching
    parted = need(lambda: branching.branch, "Take the track apart first", needs.song)
    return [
        switch("solo", "Solo", ("Shift+S",), "solo", True, False),
        switch("mute", "Mute", ("Shift+M",), "mute", True, False),
        switch("bass_only", "Bass only", ("Shift+B",), "live_bass", "bass", "off"),
        switch("no_bass", "No bass", ("Shift+N",), "live_bass", "rest", "off"),
        switch("spectrogram", "Spectrogram", ("V",), "view", "spectrogram", "waveform"),
        Menu("Show notes as", notation_menu(commands, needs)),
        None,
        Action("hear_next", "Hear whole, or the next split", branching.hear_next, ("W",), parted),
        Action("fold", "Fold or unfold", branching.fold, ("U",), parted),
        None,
        step("louder", "Louder", "Alt+Up", "gain_db", 1),
        step("quieter", "Quieter", "Alt+Down", "gain_db", -1),
        step("pan_left", "Pan left", "Alt+Shift+Left", "pan", -0.1),
        step("pan_right", "Pan right", "Alt+Shift+Right", "pan", 0.1),
        step("taller", "Taller", "Ctrl+Shift+Down", "height", 24),
        step("shorter", "Shorter", "Ctrl+Shift+Up", "height", -24),
        Action("track_up", "Move up", partial(editing.move_track, -1), ("Ctrl+Up",), needs.song),
        Action("track_down", "Move down", partial(editing.move_track, 1), ("Ctrl+Down",), needs.song),
        None,
        Action("rename_track", "Rename track", editing.rename_track, (), needs.song),
        Action("colour", "Colour…", editing.choose_colour, (), needs.song),
        Action("duplicate_track", "Duplicate track", editing.duplicate_track, ("Ctrl+Shift+D",), needs.song),
        Action("merge", "Merge tracks", editing.merge_tracks, ("Ctrl+M",), needs.sisters),
        Action("delete_track", "Delete track", editing.delete_tracks, ("Ctrl+Del",), needs.song),
        Action("delete_parts", "Delete these parts", branching.delete_parts, (), parted),
        None,
        Menu("Master", master_menu(commands, needs)),
    ]
