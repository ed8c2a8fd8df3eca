"""The commands that open the window, or say why they cannot."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from dsp.errors import InputError
from editor.cli.console import warn

DEMO_FOLDER = "unweave-demo"
_X11_LIBRARIES = ("libxcb-cursor.so.0", "libxcb-icccm.so.4", "libxcb-keysyms.so.1", "libxkbcommon-x11.so.0")


def open_editor(call: Namespace) -> int:
    if call.path and call.path != Path("-") and not call.path.exists():
        raise InputError(f"Cannot open {call.path}: there is no such file.")
    if obstacle := _window_obstacle():
        raise InputError(f"The editor cannot open: {obstacle}. `unweave --help` lists what works without it.")
    from editor.cli.songs import readable, songs_of
    from editor.ui.app import run_editor

    if call.path is None:
        return run_editor(None)
    with readable(call.path) as path:
        return run_editor(path, songs=songs_of(path, call.sound_track) if call.sound_track else ())


def demo(call: Namespace) -> int:
    if call.out is None:
        obstacle = _window_obstacle()
        if not obstacle:
            from editor.ui.app import run_editor

            return run_editor(None, demo=True)
        warn(f"The editor cannot open: {obstacle}. Unmixing the demo here instead.")
        folders = (Path(DEMO_FOLDER + f"-{number}" * (number > 1)) for number in range(1, 10_000))
        call.out = next(folder for folder in folders if not folder.exists())
    _unmix_demo(call)
    print(f"The demo song, and what it was taken apart into, are in {call.out.absolute()}")
    return 0


def _unmix_demo(call: Namespace) -> None:
    from editor.audio.files import staged
    from editor.audio.formats import FORMATS
    from editor.audio.writing import write_audio
    from editor.cli.delivery import refuse_overwriting
    from editor.cli.parser import parse
    from editor.cli.songs import FileSet
    from editor.operations.demo import demo

    path = call.out / "demo.wav"
    refuse_overwriting([path], call.force, FileSet([]))
    audio, rate, mark = demo()
    with staged(path) as staging:
        write_audio(staging.path_for(path), audio, rate, FORMATS["float"])
    common = [
        str(path.absolute()),
        "--format",
        call.format,
        *["--force"] * call.force,
        *["--clip"] * call.clip,
    ]
    loop = ["--loop", f"{mark.start / rate:.3f}", f"{mark.end / rate:.3f}"]
    for command, options in (("remove", loop), ("stems", [])):
        step = parse([command, *common, *options, f"--out={call.out / command}"])
        step.handler(step)


def _window_obstacle() -> str | None:
    """Qt aborts the process when it has no display or lacks a library, so we look first."""
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM") or os.environ.get("WAYLAND_DISPLAY"):
        return None
    if not os.environ.get("DISPLAY"):
        return "there is no display"
    import ctypes

    try:
        for name in ("libEGL.so.1", *_X11_LIBRARIES):
            ctypes.CDLL(name)
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError as error:
        return f"a system library is missing ({str(error).partition(':')[0]}); start.py installs them"
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: an X server may reset when its last client leaves, and refuse Qt meanwhile.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return (
        f"the display {os.environ['DISPLAY']} does not answer"
        if xcb.xcb_connection_has_error(connection)
        else None
    )
