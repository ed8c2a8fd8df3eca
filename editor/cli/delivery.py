"""Writing one run's results: checked first, and then all of the files or none."""

import re
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from dsp.errors import InputError
from dsp.work import Work, peak_of
from editor.audio.files import Staging, check_writable, safe_name, staged
from editor.audio.formats import SUFFIXES, Format
from editor.audio.levels import decibels, fitting_gain, kept_level, overload
from editor.audio.reading import Recording
from editor.audio.sound_tracks import Song
from editor.audio.tagging import is_ours
from editor.audio.writing import write_audio
from editor.cli.files import Files, Sound
from editor.cli.output_flags import changes_of, format_of
from editor.cli.songs import FileSet
from editor.cli.stating import Stated
from editor.export.options import Changes
from editor.export.stem_file import DECK_ORDER, silent_kinds
from editor.export.tags import guesses
from editor.operations.definition import Operation, Request, Result


def refuse_overwriting(paths: Iterable[Path], force: bool, inputs: FileSet) -> None:
    for path in paths:
        if not path.exists():
            continue
        if path in inputs:
            raise InputError(f"{path} is the input, which is never changed. Choose another folder.")
        if not force:
            raise InputError(f"{path} exists. Add --force to replace it, or choose another folder.")


def overload_gain(highest_peak: float, form: Format, clip: bool, warnings: list[str]) -> float:
    """The one gain for all files. Either way out of an overload is said aloud."""
    gain = fitting_gain(highest_peak, form)
    if gain == 1:
        return gain
    over = f"The audio {overload(highest_peak)}"
    if clip:
        warnings.append(f"{over}, {kept_level(form)}.")
        return 1.0
    remedy = "--clip" if form.codec else "--format float"
    warnings.append(
        f"{over}, so all files were lowered by {-decibels(gain):.1f} dB. {remedy} keeps the level."
    )
    return gain


class Delivery:
    """Its methods are called in order."""

    _files: Files

    def __init__(self, call: Namespace, songs: Sequence[Song], folder: Path | None, inputs: FileSet) -> None:
        self._call, self._songs, self._folder, self._inputs = call, songs, folder, inputs
        self._operation: Operation = call.operation
        self._format = format_of(call)
        self._side_file = self._operation.side_file if call.side_file and not call.stem_file else None

    def check_before(self) -> None:
        """Whatever can be known to stop the writing before the song is even read."""
        if self._call.plot:
            if self._call.plot.suffix.lower() not in (".png", ".svg"):
                raise InputError(f"Cannot draw to {self._call.plot}: its name must end in .png or .svg.")
            check_writable(self._call.plot.parent)
            self._refuse_overwriting([self._call.plot])
        if self._folder:
            check_writable(self._folder)
        if self._folder and not self._call.name:
            usual = [name.lower() for name in self._operation.usual_outputs]
            sounds = [safe_name(self._songs[0].name)] if self._call.stem_file else usual
            names = [name + self._format.suffix for name in sounds]
            names += [self._side_file.name] if self._side_file else []
            self._refuse_overwriting(self._folder / name for name in names)

    def check_with(self, request: Request, recordings: Sequence[Recording]) -> None:
        """The rest, once the song is read and before the work starts."""
        if not self._folder:
            return
        stated = Stated.of(self._call, request, recordings[0].tags)
        self._files = Files(self._call, self._songs[0].name, recordings, stated)
        if self._operation.most_outputs:
            conversion, channels = self._files.conversion, request.inputs[0].shape[1]
            size = self._format.size(conversion.frame(request.heard.length), channels, conversion.new_rate)
            count = (
                1 + len(DECK_ORDER)
                if self._call.stem_file
                else self._operation.outputs_with(request.settings)
            )
            check_writable(self._folder, count * size)
            names = [*self._files.names(self._operation.usual_outputs), *self._side_names()]
            self._refuse_overwriting(self._folder / name for name in names)

    def describe(self, request: Request, result: Result) -> Result:
        """With how the files differ from the song, whose times and tempo the rest of the report gives."""
        if not (self._folder and result.outputs):
            return result
        files = self._files = replace(
            self._files, stated=self._files.stated.with_grid(result.grid, request.origin)
        )
        changes, stated, conversion = changes_of(self._call), files.stated, files.conversion
        if changes == Changes() and not self._call.span:
            return result
        output = {
            "start": request.seconds(0),
            "rate": conversion.new_rate,
            "speed": round(conversion.speed, 8),
            "transpose": conversion.semitones,
            "bpm": round(stated.bpm * conversion.speed, 6) if stated.bpm else None,
            "key": stated.key.transposed(conversion.semitones).name if stated.key else None,
        }
        return replace(result, report={**result.report, "output": output})

    def write(self, request: Request, result: Result, work: Work, warnings: list[str]) -> list[Path]:
        if self._call.plot:
            self._draw_plot(result)
            return [self._call.plot]
        if not self._folder:
            return []
        sounds = self._files.sounds(request, result, work.part(0, 0.4)) if result.outputs else []
        side_files = {name: self._side_file_bytes(request, result) for name in self._side_names()}
        paths = [
            self._folder / name for name in {**dict.fromkeys(each.file for each in sounds), **side_files}
        ]
        self._refuse_overwriting(paths)
        outdated = self._outdated(self._folder, paths, warnings)
        gain = 1.0
        if sounds and not self._format.is_float:
            peak = max(peak_of(sound.audio) for sound in sounds)
            gain = overload_gain(peak, self._format, self._call.clip, warnings)
        with staged(self._folder) as staging:
            self._write_sounds(staging, self._folder, sounds, gain, work.part(0.4, 1))
            for name, data in side_files.items():
                staging.path_for(self._folder / name).write_bytes(data)
            staging.remove(outdated)
        warnings += self._remarks(request, result) if sounds else ()
        return paths

    def _remarks(self, request: Request, result: Result) -> Iterator[str]:
        stated = self._files.stated
        yield from self._files.conversion.remarks(changes_of(self._call), request.inputs[0].shape[1])
        if stated.with_guesses:
            yield from guesses(None if stated.tagged else stated.grid, stated.key)
        if self._call.stem_file:
            yield from silent_kinds([output.kind for output in result.outputs if output.kind])

    def _write_sounds(
        self, staging: Staging, folder: Path, sounds: Sequence[Sound], gain: float, work: Work
    ) -> None:
        rate = self._files.conversion.new_rate
        if self._call.stem_file:
            from editor.audio.lossy import DeckStem, write_stem_file  # FFmpeg is slow to load

            mix, stems = sounds[0], [DeckStem(*sound.label, sound.audio) for sound in sounds[1:]]
            write_stem_file(staging.path_for(folder / mix.file), mix.audio, stems, rate, gain, mix.tags, work)
            return
        targets = {sound.file: staging.path_for(folder / sound.file) for sound in sounds}

        def write(sound: Sound, step: Work) -> None:
            write_audio(
                targets[sound.file],
                sound.audio,
                rate,
                self._format,
                gain=gain,
                chunks=sound.chunks,
                tags=sound.tags,
                layouts=self._files.layouts,
                work=step,
            )

        work.side_by_side(write, sounds)

    def _refuse_overwriting(self, paths: Iterable[Path]) -> None:
        refuse_overwriting(paths, self._call.force, self._inputs)

    def _side_names(self) -> list[str]:
        return [self._files.side_name(self._side_file.name)] if self._side_file else []

    def _side_file_bytes(self, request: Request, result: Result) -> bytes:
        """Its notes and bar lines are where the audio files have them."""
        conversion, grid = self._files.conversion, self._files.stated.grid
        grid = conversion.grid(grid and replace(grid, downbeat=grid.downbeat - request.origin))
        outputs = tuple(replace(output, notes=conversion.notes(output.notes)) for output in result.outputs)
        return self._operation.side_file_bytes(
            replace(request, rate=conversion.new_rate, grid=grid),
            replace(result, outputs=outputs, grid=grid),
            self._files.names([output.name for output in outputs]),
        )

    def _outdated(self, folder: Path, new: Sequence[Path], warnings: list[str]) -> list[Path]:
        """What goes with the files that --force replaces. Left there, the folder would no longer add up."""
        replaced = FileSet(new)
        earlier = [path for path in self._earlier_outputs(folder, new) if path not in replaced]
        removed = [
            path
            for path in earlier
            if self._call.force and path not in self._inputs and self._format.supersedes(path.suffix)
        ]
        if kept := [path.name for path in earlier if path not in removed]:
            warnings.append(f"{folder} still holds {', '.join(kept)}, from an earlier run.")
        return removed

    def _earlier_outputs(self, folder: Path, new: Sequence[Path]) -> list[Path]:
        """In any format. A user's own file may have an output's name, so the name alone is not enough."""
        found = [*sorted(folder.glob("*")), *sorted(folder.glob("loops/*"))]
        sounds = [path for path in found if path.suffix in SUFFIXES and path.is_file()]
        if self._side_file and self._side_file.lists_outputs and (folder / self._side_names()[0]).is_file():
            listed = self._operation.load().listed_files((folder / self._side_names()[0]).read_bytes())
            return [path for path in sounds if path.relative_to(folder).as_posix() in listed]
        if self._call.name:
            alike = [path for path in sounds if path.with_suffix(self._format.suffix) in new]
        else:
            usual = {name.lower() for name in self._operation.usual_outputs}
            alike = [path for path in sounds if re.sub(r" \d+$", "", path.stem) in usual]
        return [path for path in alike if path.parent == folder and is_ours(path)]

    def _draw_plot(self, result: Result) -> None:
        from editor.ui.compare_panel import save_plot

        save_plot(result.report, (self._songs[0].name, self._songs[1].name), self._call.plot)
