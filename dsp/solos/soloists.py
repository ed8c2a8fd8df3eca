"""Who may be playing the solo, and the methods. The command line lists these, so this imports no numpy."""

from dataclasses import dataclass

METHODS = {"auto": "Auto", "paper": "Paper"}


@dataclass(frozen=True)
class Soloist:
    """A pitch range in hertz, the most harmonics to predict, and the weights of equations 1 to 3."""

    label: str
    lowest: float
    highest: float
    harmonics: int = 8
    p: float = 0.5
    q: float = 1.4
    r: float = 0.5
    rho: float = 0.33


SOLOISTS = {
    "any": Soloist("Any", 65, 1800),
    "voice": Soloist("Voice", 75, 1100),
    # Many strong partials, so a predicted one that is there earns more.
    "horn": Soloist("Sax or trumpet", 65, 1500, harmonics=10, r=0.6),
    # Vibrato smears the partials, so a strong one that is a little off costs less.
    "strings": Soloist("Strings", 62, 2700, q=1.2),
    # The upper partials die early and lie sharp, and other strings ring on.
    "guitar": Soloist("Guitar", 78, 1400, harmonics=6, rho=0.25),
}
