"""From a song to its solo sections."""

from dataclasses import dataclass

from dsp.errors import InputError
from dsp.rhythm.finding import grid_of
from dsp.rhythm.sketch import sketch_of
from dsp.solos.analysis import SoloAnalysis, checked_sensitivity
from dsp.solos.features import extract_features, log_odds
from dsp.solos.segmenting import segmented
from dsp.solos.soloists import SOLOISTS
from dsp.values import Grid, Section
from dsp.work import QUIET, Audio, Work


@dataclass(frozen=True)
class FoundSolos:
    """`sections` cover the song in order. `analysis` gives them for any other sensitivity, at once."""

    sections: tuple[Section, ...]
    analysis: SoloAnalysis


def find_solos(
    song: Audio,
    rate: int,
    *,
    soloist: str = "any",
    sensitivity: float = 0.5,
    grid: Grid | None = None,
    work: Work = QUIET,
) -> FoundSolos:
    """Split a song into solo, ensemble and silence, after Peterschmitt, Gomez and Herrera.

    `soloist` is any, voice, horn, strings or guitar. Boundaries near a bar line of `grid`, or of the song's
    own if none is given, snap to it if it is trusted.
    """
    if soloist not in SOLOISTS:
        raise InputError(f"Soloist must be one of {', '.join(SOLOISTS)}, not {soloist!r}.")
    checked_sensitivity(sensitivity)
    sketch = sketch_of(song, rate, work.part(0, 0.2))
    grid = grid or grid_of(song, rate, sketch, work.part(0.2, 0.35))
    features = extract_features(sketch, SOLOISTS[soloist], work.part(0.35, 1))
    analysis = segmented(features, log_odds(features), len(song), rate, grid)
    return FoundSolos(analysis.sections(sensitivity), analysis)
