"""What an export will write, worked out before anything is."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from dsp.errors import InputError
from dsp.values import Span
from dsp.work import QUIET, Work
from editor.audio.files import check_writable, safe_name, unique_names
from editor.audio.formats import FORMATS, SUFFIXES, Format
from editor.audio.tagging import is_ours
from editor.audio.writing import fitting_gain
from editor.export.arrangement import Arrangement, arrange, lane, without_region_fades
from editor.export.options import ExportOptions
from editor.export.sounds import Sound, chosen_tracks, loops, mixdown, stem
from editor.export.tags import tags_of
from editor.export.text import printable
from editor.project.model import Project
from editor.project.sources import SourceStore

_PROJECT_SUFFIXES = {"reaper": ".rpp", "dawproject": ".dawproject"}
_NOTHING = {
    "mix": "There is nothing to export: no track is heard.",
    "loops": "There is no loop to export. Mark one, or extract stems.",
}


@dataclass(frozen=True)
class Plan:
    """`sounds` go by their paths within the folder, or within a DAWproject. `size` is a bound, in bytes."""

    form: Format
    sounds: dict[str, Sound]
    arrangement: Arrangement | None
    paths: tuple[Path, ...]
    size: int
    remarks: tuple[str, ...]

    @property
    def existing(self) -> tuple[Path, ...]:
        return tuple(path for path in self.paths if path.exists())


@dataclass(frozen=True)
class Check:
    """`peak` is the highest of all files before the options' gain, and `gain` keeps it from clipping.

    `gain` is 1 when nothing would clip, as float files never do.
    """

    paths: tuple[Path, ...]
    existing: tuple[Path, ...]
    size: int
    peak: float
    gain: float
    remarks: tuple[str, ...]


def plan_export(project: Project, store: SourceStore, options: ExportOptions) -> Plan:
    """Reads no audio, so a dialog may call it at every change. Raises InputError if there is nothing."""
    form = FORMATS[options.format]
    form.check_rate(project.rate)
    span = _span(project, options)
    sounds = [replace(each, tags=tags_of(project, each)) for each in _sounds(project, store, options, span)]
    if not sounds:
        raise InputError(_NOTHING.get(options.what, "There is nothing to export: choose a track with audio."))
    name = safe_name(printable(options.name))
    inside = {"reaper": f"{name} audio/", "dawproject": "audio/"}.get(options.what, "")
    files = [inside + each + form.suffix for each in unique_names(printable(sound.name) for sound in sounds)]
    written, arrangement = files, None
    if options.what in _PROJECT_SUFFIXES:
        parts = zip(chosen_tracks(project, options), files, sounds, strict=True)
        lanes = [lane(track, span, file, sound.mix.channels) for track, file, sound in parts]
        arrangement = arrange(project, options.name, span, lanes)
        written = [name + _PROJECT_SUFFIXES[options.what], *(files if options.what == "reaper" else ())]
    return Plan(
        form,
        dict(zip(files, sounds, strict=True)),
        arrangement,
        tuple(options.folder / file for file in written),
        sum(
            form.size(each.span.length, each.mix.channels) + len(each.chunks) + len(each.tags.cover)
            for each in sounds
        ),
        _remarks(form, sounds, arrangement),
    )


def check_export(project: Project, store: SourceStore, options: ExportOptions, work: Work = QUIET) -> Check:
    """Listens to all that would be written. Raises InputError for whatever no answer could put right."""
    plan = plan_export(project, store, options)
    check_destination(project, plan, options)
    peak = max(sound.peak(step) for _, sound, step in steps(plan, work))
    gain = 1.0 if plan.form.is_float else fitting_gain(peak)
    return Check(plan.paths, plan.existing, plan.size, peak, gain, plan.remarks)


def check_destination(project: Project, plan: Plan, options: ExportOptions) -> None:
    # A DAWproject's stems are each written once beside it, and then packed.
    spare = plan.size // len(plan.sounds) if options.what == "dawproject" else 0
    check_writable(options.folder, plan.size + spare)
    for path in plan.existing:
        if _is_a_song(project, path):
            raise InputError(f"{path} is an input, which is never changed. Choose another folder.")


def outdated(project: Project, plan: Plan, options: ExportOptions) -> list[Path]:
    """The same tracks in another format. Left there, the folder would hold each of them twice."""
    if not options.tidy or options.what not in ("tracks", "reaper"):
        return []
    others = [suffix for suffix in SUFFIXES if suffix != plan.form.suffix]
    twins = ((options.folder / file).with_suffix(suffix) for file in plan.sounds for suffix in others)
    return [path for path in twins if is_ours(path) and not _is_a_song(project, path)]


def _is_a_song(project: Project, path: Path) -> bool:
    songs = map(Path, project.song_files)
    namesakes = (song for song in songs if song.name.casefold() == path.name.casefold())
    return any(song.exists() and path.samefile(song) for song in namesakes)


def steps(plan: Plan, work: Work) -> list[tuple[str, Sound, Work]]:
    """Each sound with its file and its share of the progress."""
    count = len(plan.sounds)
    return [(*each, work.part(i / count, (i + 1) / count)) for i, each in enumerate(plan.sounds.items())]


def _span(project: Project, options: ExportOptions) -> Span:
    if options.span is None or options.what == "loops":
        return Span(0, project.frames)
    span = Span(max(options.span.start, 0), min(options.span.end, project.frames))
    if span.length <= 0:
        raise InputError("There is nothing to export: the selection is empty or outside the song.")
    return span


def _sounds(project: Project, store: SourceStore, options: ExportOptions, span: Span) -> list[Sound]:
    if options.what == "mix":
        return mixdown(project, store, options, span)
    if options.what == "loops":
        return loops(project, store, options)
    tracks = chosen_tracks(project, options)
    if options.what == "tracks":
        return [stem(project, store, track, span, faders=options.faders) for track in tracks]
    return [stem(project, store, without_region_fades(track, span), span, faders=False) for track in tracks]


def _remarks(form: Format, sounds: list[Sound], arrangement: Arrangement | None) -> tuple[str, ...]:
    if arrangement and arrangement.lead_in:
        seconds = arrangement.lead_in / arrangement.rate
        return (f"The song starts {seconds:.3f} s into the project, so that its bar lines meet the DAW's.",)
    if not arrangement and form.suffix != ".wav" and any(sound.chunks for sound in sounds):
        return ("FLAC files carry no loop points, markers or position. WAV files do.",)
    return ()
