"""Everything else, through FFmpeg: MP3, AAC, Vorbis, Opus, WMA, the sound of a video, and damaged files."""

from collections.abc import Callable
from pathlib import Path

import av
from av.container import InputContainer

from dsp.errors import InputError
from dsp.work import Work
from editor.audio.channels import in_wav_order
from editor.audio.reading import lengths
from editor.audio.reading.collector import LONGEST_SECONDS, Collector, Recording, check_format
from editor.audio.reading.content import Content, whole_content
from editor.audio.reading.decoding import decoded, with_gaps
from editor.audio.reading.links import links_of
from editor.audio.reading.streams import sound_streams, sound_tracks_in
from editor.audio.sound_tracks import usual_number
from editor.times import format_time


def read_compressed(path: Path, sound_track: int | None, work: Work) -> Recording:
    collector, failure = Collector(path, work), None
    with path.open("rb") as file:
        links = links_of(file)
        size = max(links[-1].end, 1)
        for link in links:
            try:
                step = work.part(link.start / size, link.end / size)
                _read_link(Content(file, link), sound_track, collector, step)
            except av.FFmpegError as error:
                failure = error
    if failure and not collector.seconds:
        raise InputError(f"Cannot read {path}: it is not an audio file, or it is too damaged.") from failure
    if failure:
        collector.remarks.append("is damaged in places. A part that could not be read was left out.")
    return collector.finish()


def speakers_of(path: Path) -> tuple[str, ...]:
    """The name of each channel, as the file's header gives it, or none if FFmpeg cannot tell."""
    try:
        with path.open("rb") as file, whole_content(file).open() as container:
            layouts = [stream.codec_context.layout for stream in sound_streams(container)[:1]]
            return tuple(channel.name for layout in layouts for channel in layout.channels)
    except av.FFmpegError:
        return ()


def _read_link(content: Content, sound_track: int | None, collector: Collector, work: Work) -> None:
    with content.open() as container:
        stream = _chosen(content, container, sound_track, collector)
        late, expected = lengths.late_start(container, stream), lengths.stated_seconds(container, stream)
        if expected >= LONGEST_SECONDS:
            # A length guessed from the first frame's bit rate can be ten times too long.
            expected = lengths.counted_seconds(content, stream.index, LONGEST_SECONDS + 1)
        roomy = min(late + expected + lengths.LENGTH_SLACK_SECONDS, LONGEST_SECONDS)
        collector.expect(max(expected, roomy))
        start = collector.seconds + late

        def report() -> None:
            work.report(min((collector.seconds - start) / max(expected, 1), 1))

        spliced = _collect(container, stream, late, collector, report)
        seconds = collector.seconds - start
        collector.cut_short = lengths.is_cut(content, container, stream, seconds + spliced)
        if padding := lengths.end_padding(container, stream, seconds):
            collector.drop(padding)


def _chosen(
    content: Content, container: InputContainer, number: int | None, collector: Collector
) -> av.AudioStream:
    streams = sound_streams(container)
    if not streams:
        raise InputError(f"Cannot read {collector.path}: it holds no audio that can be decoded.")
    if number is None:
        tracks = sound_tracks_in(content, container, collector.path)
        number = usual_number(tracks)
        if len(tracks) > 1:
            others = ", ".join(track.label for track in tracks if track.number != number)
            loaded = f"Track {tracks[number - 1].label} was loaded, and not {others}."
            collector.other_tracks = f"{collector.path.name} has {len(tracks)} sound tracks. {loaded}"
    if not 1 <= number <= len(streams):
        raise InputError(f"Cannot read {collector.path}: it has no sound track {number}.")
    return streams[number - 1]


def _collect(
    container: InputContainer,
    stream: av.AudioStream,
    late: float,
    collector: Collector,
    report: Callable[[], None],
) -> float:
    """Whatever is missing becomes silence, which keeps the timing. Gives the seconds that were not kept."""
    if late:
        collector.remarks.append(
            f"has no sound for its first {format_time(late)}, which were kept as silence."
        )
    gaps, spliced, longest = 0.0, 0.0, lengths.longest_gap(container)
    for block, gap in with_gaps(decoded(container, stream)):
        try:
            check_format(collector.path, block.rate, block.audio.shape[1])
        except InputError:
            if not collector.seconds:
                raise
            collector.damaged = True
            continue
        if gap > longest:
            spliced, gap = spliced + gap, 0.0
        audio, layout = in_wav_order(block.audio, block.speakers)
        if silence := late + gap + block.lost:
            collector.add_silence(silence, block.rate, layout)
        collector.add(audio, block.rate, layout)
        collector.damaged |= bool(block.lost)
        late, gaps = 0.0, gaps + gap
        report()
    if gaps:
        collector.remarks.append(f"has gaps of {format_time(gaps)} in all, which were kept as silence.")
    if spliced:
        collector.remarks.append(f"has timestamps that skip {format_time(spliced)}, which were left out.")
    return spliced
