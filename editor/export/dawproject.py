"""The two XML files of a DAWproject. The order of elements is the schema's, and matters."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from editor import __version__
from editor.export.arrangement import Arrangement, Lane
from editor.export.text import section_name

_MASTER = "master"


def dawproject_files(arrangement: Arrangement) -> dict[str, bytes]:
    metadata = Element("MetaData")
    SubElement(metadata, "Title").text = arrangement.name
    return {"metadata.xml": _document(metadata), "project.xml": _document(_project(arrangement))}


def _project(arrangement: Arrangement) -> Element:
    project = Element("Project", version="1.0")
    _add(project, "Application", name="Unweave", version=__version__)
    transport = _add(project, "Transport")
    _add(transport, "Tempo", id="tempo", name="Tempo", unit="bpm", value=arrangement.grid.bpm)
    _add(transport, "TimeSignature", id="meter", numerator=arrangement.grid.beats_per_bar, denominator=4)
    structure = _add(project, "Structure")
    timeline = _add(project, "Arrangement", id="arrangement")
    lanes = _add(timeline, "Lanes", id="lanes", timeUnit="beats")
    for number, lane in enumerate(arrangement.lanes, 1):
        _add_track(structure, lane, f"track{number}")
        _add_clips(_add(_add(lanes, "Lanes", track=f"track{number}"), "Clips"), arrangement, lane)
    master = _add(structure, "Track", id="master-track", name="Master", contentType="audio", loaded=True)
    channel = _add(master, "Channel", id=_MASTER, role="master", audioChannels=2, solo=False)
    _add_faders(channel, False, 0, arrangement.master_gain)
    if arrangement.sections:
        markers = _add(timeline, "Markers", id="markers", timeUnit="beats")
        for section in arrangement.sections:
            time = _beats(arrangement, arrangement.lead_in + section.start)
            _add(markers, "Marker", name=section_name(section), time=time)
    return project


def _add_track(structure: Element, lane: Lane, key: str) -> None:
    track = _add(
        structure, "Track", id=key, name=lane.name, color=lane.colour, contentType="audio", loaded=True
    )
    routing = {"role": "regular", "destination": _MASTER, "audioChannels": max(lane.channels, 2)}
    channel = _add(track, "Channel", id=f"{key}-channel", solo=lane.solo, **routing)
    _add_faders(channel, lane.mute, lane.pan, lane.gain)


def _add_faders(channel: Element, mute: bool, pan: float, gain: float) -> None:
    _add(channel, "Mute", name="Mute", value=mute)
    _add(channel, "Pan", name="Pan", unit="normalized", min=0, max=1, value=(pan + 1) / 2)
    _add(channel, "Volume", name="Volume", unit="linear", min=0, max=max(gain, 2), value=gain)


def _add_clips(clips: Element, arrangement: Arrangement, lane: Lane) -> None:
    """The stem is pinned to the beats at both ends, so that it follows a change of tempo."""
    seconds = arrangement.frames / arrangement.rate
    for region in lane.regions:
        clip = _add(
            clips,
            "Clip",
            name=lane.name,
            time=_beats(arrangement, arrangement.lead_in + region.start),
            duration=_beats(arrangement, region.length),
            contentTimeUnit="beats",
            playStart=_beats(arrangement, region.start),
            fadeTimeUnit="beats",
            fadeInTime=_beats(arrangement, region.fade_in),
            fadeOutTime=_beats(arrangement, region.fade_out),
        )
        warps = _add(clip, "Warps", timeUnit="beats", contentTimeUnit="seconds")
        audio = _add(warps, "Audio", channels=lane.channels, sampleRate=arrangement.rate, duration=seconds)
        _add(audio, "File", path=lane.file)
        _add(warps, "Warp", time=0.0, contentTime=0.0)
        _add(warps, "Warp", time=_beats(arrangement, arrangement.frames), contentTime=seconds)


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    spelled = {key: str(v).lower() if isinstance(v, bool) else str(v) for key, v in attributes.items()}
    return SubElement(parent, tag, spelled)


def _beats(arrangement: Arrangement, frames: int) -> float:
    return frames / arrangement.grid.beat_frames(arrangement.rate)


def _document(root: Element) -> bytes:
    indent(root)
    document: bytes = tostring(root, encoding="UTF-8", xml_declaration=True)
    return document
