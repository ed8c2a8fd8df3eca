# PyInstaller's recipe for the one-folder app. build.py runs it, after drawing the icons.
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules

HERE = Path(SPECPATH)
ROOT = HERE.parent
ICON = {"win32": "unweave.ico", "darwin": "unweave.icns"}.get(sys.platform)
icon = str(ROOT / "build/icons" / ICON) if ICON else None
sys.path[:0] = [str(ROOT), str(HERE)]

data_files = [path for path in (ROOT / "resources").rglob("*") if path.is_file() and path.suffix not in (".py", ".pyc")]
vocal_model = [(str(ROOT / "build/models" / name), "resources/models") for name in ("vocals.onnx", "vocals.txt")]
analysis = Analysis(
    [str(ROOT / "editor/__main__.py")],
    pathex=[str(ROOT)],
    datas=[(str(path), str(path.parent.relative_to(ROOT))) for path in data_files] + [(str(ROOT / "docs"), "resources/docs")] + vocal_model,
    # Commands, operations, sounddevice and ONNX Runtime are imported only when they are needed.
    hiddenimports=["sounddevice", "onnxruntime", *(name for top in ("dsp", "editor", "resources") for name in collect_submodules(top))],
    runtime_hooks=[str(HERE / "find_portaudio.py")],
    excludes=["tkinter", "matplotlib", "PIL", "torch", "pytest", "hypothesis", "mypy", "setuptools", "rich", "pygments", "readline"],
)
# ALSA must be the system's own, to find its plug-ins. The GTK theme would mix the system's GTK with our GLib.
analysis.binaries = [entry for entry in analysis.binaries if Path(entry[0]).name not in ("libasound.so.2", "libqgtk3.so")]
code = PYZ(analysis.pure)
programs = [EXE(code, analysis.scripts, exclude_binaries=True, name="unweave", icon=icon, console=sys.platform != "darwin")]
if sys.platform == "win32":
    # There a program has a console or has none, so the menu gets a second one.
    programs.append(EXE(code, analysis.scripts, exclude_binaries=True, name="unweave-editor", icon=icon, console=False))
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="unweave")
if sys.platform == "darwin":
    from mac import info_plist

    BUNDLE(folder, name="Unweave.app", icon=icon, bundle_identifier="unweave", info_plist=info_plist())
