"""What to export. The dialog and the command line both fill this in."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from dsp.values import Span

What = Literal["tracks", "mix", "loops", "reaper", "dawproject"]


@dataclass(frozen=True)
class ExportOptions:
    """`name` names a mix or a DAW's project, and `format` is a key of `FORMATS`.

    With `track_ids` None, a mix holds what is audible and anything else holds every track. Tracks that are
    named go in whatever their mute and solo. With `loop_ids` None, loops are those that the user has marked
    or taken up in these tracks. `faders` gives tracks their gain and pan and the master's gain; a mix always
    has them, and a DAW gets them as settings. `gain` is a factor for all files. Without `clip` and
    `overwrite`, an export that would do either is refused. `tidy` removes our own earlier files of these
    tracks in another format. The project's songs are never replaced or removed.
    """

    folder: Path
    what: What = "tracks"
    name: str = "Untitled"
    format: str = "float"
    track_ids: tuple[str, ...] | None = None
    loop_ids: tuple[str, ...] | None = None
    span: Span | None = None
    faders: bool = True
    gain: float = 1.0
    clip: bool = False
    overwrite: bool = False
    tidy: bool = False
