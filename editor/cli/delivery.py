"""Writing one run's results: checked first, and then all of the files or none."""

import math
from argparse import Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from dsp.errors import InputError
from dsp.work import Audio, Work, peak_of
from editor.audio.files import check_writable, staged, unique_names
from editor.audio.formats import FORMATS
from editor.audio.writing import fitting_gain, write_audio
from editor.operations.definition import Operation, Request, Result


def refuse_overwriting(paths: Iterable[Path], force: bool, inputs: Sequence[Path]) -> None:
    for path in paths:
        if not path.exists():
            continue
        if any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(f"{path} is the input, which is never changed. Choose another folder.")
        if not force:
            raise InputError(f"{path} exists. Add --force to replace it, or choose another folder.")


def overload_gain(highest_peak: float, clip: bool, warnings: list[str]) -> float:
    """The one gain for all files of an integer format. Either way out of an overload is said aloud."""
    gain = fitting_gain(highest_peak)
    if gain == 1:
        return gain
    over = f"The audio peaks {20 * math.log10(highest_peak):.1f} dB above full scale"
    if clip:
        warnings.append(f"{over}, and was clipped.")
        return 1.0
    lowered = f"all files were lowered by {-20 * math.log10(gain):.1f} dB"
    warnings.append(f"{over}, so {lowered}. --format float keeps the level.")
    return gain


class Delivery:
    def __init__(self, call: Namespace, songs: Sequence[Path], folder: Path | None) -> None:
        self._call, self._songs, self._folder = call, songs, folder
        self._operation: Operation = call.operation
        self._format = FORMATS[call.format]

    def check_before(self) -> None:
        """Whatever can be known to stop the writing before the song is even read."""
        if self._call.plot:
            if self._call.plot.suffix.lower() not in (".png", ".svg"):
                raise InputError(f"Cannot draw to {self._call.plot}: its name must end in .png or .svg.")
            check_writable(self._call.plot.parent)
            self._refuse_overwriting([self._call.plot])
        if self._folder:
            check_writable(self._folder)
            names = [name.lower() + self._format.suffix for name in self._operation.usual_outputs]
            self._refuse_overwriting(self._folder / name for name in [*names, *self._side_file_names()])

    def check_room(self, request: Request) -> None:
        if self._folder:
            size = self._format.size(*request.inputs[0].shape)
            check_writable(self._folder, self._operation.outputs_with(request.settings) * size)

    def write(self, request: Request, result: Result, work: Work, warnings: list[str]) -> list[Path]:
        if self._call.plot:
            self._draw_plot(result)
            return [self._call.plot]
        if not self._folder:
            return []
        sounds = self._sounds(request, result)
        side_files = {
            name: self._operation.side_file_bytes(request, result, self._file_names(result))
            for name in self._side_file_names()
        }
        paths = [self._folder / name for name in [*sounds, *side_files]]
        self._refuse_overwriting(paths)
        outdated = [path for path in self._earlier_outputs(self._folder) if path not in paths]
        gain = 1.0
        if sounds and not self._format.is_float:
            gain = overload_gain(
                max(peak_of(audio) for audio, _ in sounds.values()), self._call.clip, warnings
            )
        with staged(self._folder) as staging:
            targets = {name: staging.path_for(self._folder / name) for name in sounds}
            for index, (name, (audio, chunks)) in enumerate(sounds.items()):
                step = work.part(index / len(sounds), (index + 1) / len(sounds))
                write_audio(
                    targets[name], audio, request.rate, self._format, gain=gain, chunks=chunks, work=step
                )
            for name, data in side_files.items():
                staging.path_for(self._folder / name).write_bytes(data)
        for path in outdated:
            path.unlink()
        return paths

    def _refuse_overwriting(self, paths: Iterable[Path]) -> None:
        refuse_overwriting(paths, self._call.force, [*self._songs, *filter(None, [self._call.reference])])

    def _file_names(self, result: Result) -> list[str]:
        return [
            name + self._format.suffix for name in unique_names(each.name.lower() for each in result.outputs)
        ]

    def _sounds(self, request: Request, result: Result) -> dict[str, tuple[Audio, bytes]]:
        """Each audio file's samples and extra chunks, by its name within the folder."""
        named = list(zip(self._file_names(result), result.outputs, strict=True))
        sounds = {name: (output.audio, b"") for name, output in named}
        for name, output in named:
            if output.cycle:
                from editor.audio.chunks import loop_chunks

                chunks = loop_chunks(len(output.cycle.audio), request.rate, output.cycle.beats, result.grid)
                sounds[f"loops/{name}"] = (output.cycle.audio, chunks)
        return sounds

    def _side_file_names(self) -> list[str]:
        side_file = self._operation.side_file
        return [side_file.name] if side_file and self._call.side_file else []

    def _earlier_outputs(self, folder: Path) -> list[Path]:
        """The files of the run that --force replaces. Left there, the folder would no longer add up."""
        side_file = self._operation.side_file
        if not (side_file and side_file.lists_outputs and (folder / side_file.name).is_file()):
            return []
        listed = self._operation.load().listed_files((folder / side_file.name).read_bytes())
        found = [*folder.glob(f"*{self._format.suffix}"), *folder.glob(f"loops/*{self._format.suffix}")]
        ours = (path for path in found if path.relative_to(folder).as_posix() in listed)
        return [path for path in ours if not path.samefile(self._songs[0])]

    def _draw_plot(self, result: Result) -> None:
        from editor.ui.compare_panel import save_plot

        save_plot(result.report, (self._songs[0].stem, self._songs[1].stem), self._call.plot)
