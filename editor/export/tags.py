"""Which tags an exported file gets."""

from dataclasses import fields

from dsp.values import Grid, Key
from editor.audio.tags import Tags
from editor.export.conversion import Conversion
from editor.export.sounds import Sound
from editor.keys import tagged_key
from editor.project.model import Project, Track
from editor.project.tree import root


def song_tags(project: Project, sound: Sound, conversion: Conversion) -> Tags:
    """What the songs that are heard in it agree on. A track that was not imported may be of any song.

    The project's tempo and key are those of its first song, so a later song's own tags come before them.
    """
    known = dict(project.song_tags)
    songs = {root(project, track).id for track in _heard(project, sound)}
    are_known = songs <= known.keys()
    candidates = [known[song] for song in songs] if are_known else list(known.values())
    values = {each.name: {getattr(tags, each.name) for tags in candidates} for each in fields(Tags)}
    agreed = Tags(**{name: found.pop() for name, found in values.items() if len(found) == 1})
    first = next((song for song in known if project.track(song)), None)
    is_later = are_known and first not in songs
    bpm = project.grid.bpm if project.grid and not (is_later and agreed.tempo) else None
    return conversion.tags(agreed, bpm, None if is_later and tagged_key(agreed.key) else project.key)


def is_the_song(project: Project, sound: Sound) -> bool:
    """Whether it is an imported track and no more, which keeps the song's title."""
    heard = _heard(project, sound)
    return [track.name for track in heard] == [sound.name] and heard[0].id in dict(project.song_tags)


def guesses(grid: Grid | None, key: Key | None) -> list[str]:
    """A remark, since a DJ library takes a tag for a fact."""
    guessed = [name for name, value in (("tempo", grid), ("key", key)) if value and not value.trusted]
    verb = "is only a guess" if len(guessed) == 1 else "are only guesses"
    return [f"The {' and '.join(guessed)} in the files' tags {verb}."] if guessed else []


def _heard(project: Project, sound: Sound) -> list[Track]:
    return [track for each in sound.mix.tracks if each.gain and (track := project.track(each.id))]
