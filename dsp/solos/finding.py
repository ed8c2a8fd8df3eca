"""From a song to its solo sections."""

from dataclasses import dataclass

from dsp.errors import InputError
from dsp.kinds.models import NO_MODELS, Models
from dsp.rhythm.finding import grid_of
from dsp.rhythm.sketch import sketch_of
from dsp.solos import auto, paper
from dsp.solos.analysis import SoloAnalysis, checked_sensitivity
from dsp.solos.detector import log_odds
from dsp.solos.features import extract_features
from dsp.solos.leads import with_leads
from dsp.solos.soloists import METHODS, SOLOISTS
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
    method: str = "auto",
    grid: Grid | None = None,
    models: Models = NO_MODELS,
    work: Work = QUIET,
) -> FoundSolos:
    """Split a song into solo, ensemble and silence, after Peterschmitt, Gomez and Herrera.

    `soloist` is any, voice, horn, strings or guitar, and `method` auto or paper. With auto, boundaries near a
    bar line of `grid`, or of the song's own if none is given, snap to it if it is trusted. The vocal model,
    if it is among the `models`, helps to tell a voice from an instrument.
    """
    for name, value, options in (("Soloist", soloist, SOLOISTS), ("Method", method, METHODS)):
        if value not in options:
            raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}.")
    checked_sensitivity(sensitivity)
    sketch = sketch_of(song, rate, work.part(0, 0.1))
    features = extract_features(sketch, SOLOISTS[soloist], work.part(0.1, 0.4))
    odds = log_odds(features, work.part(0.4, 0.5))
    if method == "paper":
        analysis = paper.analysed(features, len(song), rate)
    else:
        grid = grid or grid_of(song, rate, sketch, work.part(0.5, 0.6))
        analysis = auto.analysed(features, odds.solo, len(song), rate, grid)
    analysis = with_leads(analysis, odds, song, rate, models, work.part(0.6, 1))
    return FoundSolos(analysis.sections(sensitivity), analysis)
