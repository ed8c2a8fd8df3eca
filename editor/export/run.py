"""Writing an export: all of its files, or none."""

from __future__ import annotations

import math
import zipfile
from dataclasses import dataclass
from pathlib import Path

from dsp.errors import InputError
from dsp.work import QUIET, Work, peak_of
from editor.audio.files import staged
from editor.audio.writing import write_audio
from editor.export.dawproject import dawproject_files
from editor.export.options import ExportOptions
from editor.export.plan import Plan, check_destination, outdated, plan_export, steps
from editor.export.reaper import reaper_project
from editor.export.sounds import Sound
from editor.project.model import Project
from editor.project.sources import SourceStore


@dataclass(frozen=True)
class Exported:
    """`remarks` are sentences that the user must see."""

    paths: tuple[Path, ...]
    remarks: tuple[str, ...]


def export(
    project: Project, store: SourceStore, options: ExportOptions, work: Work = QUIET, tag: str | None = None
) -> Exported:
    """Raises InputError. If the process is killed, `remove_staged(options.folder, tag)` clears up."""
    plan = plan_export(project, store, options)
    check_destination(project, plan, options)
    if plan.existing and not options.overwrite:
        raise InputError(f"{plan.existing[0]} exists. Allow replacing it, or choose another folder.")
    writer = _Writer(plan, options)
    with staged(options.folder, tag) as staging:
        staging.remove(outdated(project, plan, options))
        if plan.arrangement and options.what == "dawproject":
            writer.pack(staging.path_for(plan.paths[0]), dawproject_files(plan.arrangement), work)
        else:
            for file, sound, step in steps(plan, work):
                writer.write(staging.path_for(options.folder / file), sound, step)
            if plan.arrangement:
                staging.path_for(plan.paths[0]).write_bytes(reaper_project(plan.arrangement))
    return Exported(plan.paths, (*writer.remarks, *plan.remarks))


class _Writer:
    def __init__(self, plan: Plan, options: ExportOptions) -> None:
        self._plan, self._options = plan, options
        self.remarks: list[str] = []
        if options.gain != 1:
            change = "lowered" if options.gain < 1 else "raised"
            self.remarks.append(f"All files were {change} by {abs(_decibels(options.gain)):.1f} dB.")

    def write(self, path: Path, sound: Sound, work: Work) -> None:
        form, gain = self._plan.form, self._options.gain
        audio = sound.audio(work.part(0, 0.4))
        if not form.is_float and (highest := peak_of(audio) * gain) > 1:
            over = f"{sound.name} peaks {_decibels(highest):.1f} dB above full scale"
            if not self._options.clip:
                raise InputError(f"{over}. Lower all files, or export as 32-bit float.")
            self.remarks.append(f"{over}, and was clipped.")
        write_audio(
            path,
            audio,
            sound.mix.rate,
            form,
            gain=gain,
            chunks=sound.chunks,
            tags=sound.tags,
            layouts=sound.mix.layouts,
            work=work.part(0.4, 1),
        )

    def pack(self, path: Path, documents: dict[str, bytes], work: Work) -> None:
        # Named after the staged file, so that whatever clears that up clears this up too.
        loose = path.with_stem(f"{path.stem}-audio")
        try:
            with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
                for name, document in documents.items():
                    archive.writestr(name, document, zipfile.ZIP_DEFLATED)
                for file, sound, step in steps(self._plan, work):
                    self.write(loose, sound, step)
                    archive.write(loose, file)
        finally:
            loose.unlink(missing_ok=True)


def _decibels(factor: float) -> float:
    return 20 * math.log10(factor) if factor > 0 else -math.inf
