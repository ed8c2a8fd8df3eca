"""Which tags an exported file gets."""

from dataclasses import fields

from editor.audio.tags import Tags
from editor.export.sounds import Sound
from editor.project.model import Project
from editor.project.tree import root


def tags_of(project: Project, sound: Sound) -> Tags:
    """What the songs that are heard in it agree on. A track that was not imported may be of any song."""
    known = dict(project.song_tags)
    heard = [track for each in sound.mix.tracks if each.gain and (track := project.track(each.id))]
    songs = {root(project, track).id for track in heard}
    candidates = [known[song] for song in songs] if songs <= known.keys() else list(known.values())
    values = {each.name: {getattr(tags, each.name) for tags in candidates} for each in fields(Tags)}
    agreed = Tags(**{name: found.pop() for name, found in values.items() if len(found) == 1})
    owners = [project.track(owner) for owner, tags in known.items() if tags == agreed]
    is_the_song = [(each.id, each.name) for each in owners if each] == [
        (each.id, sound.name) for each in heard
    ]
    return agreed if is_the_song else agreed.of_part(sound.name)
