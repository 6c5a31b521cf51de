"""The phases that methods report, in a planner's words. Stored jobs hold the names of earlier releases too."""

_PHASES = {
    "Estimating prices": ("bundle", "warm start", "master", "relaxation", "prices", "basic model", "bound"),
    "Finding a first schedule": ("dive", "lumps", "period by period", "periods alone", "periods"),
    "Looking for a schedule that meets every limit": ("repair", "last resort", "least violation"),
    "Looking for a cheaper schedule": (
        *("another dive", "wide dive", "interval dive", "dive by counts", "fixing"),
        *("neighbourhoods", "recombination", "stitching", "cost"),
    ),
    "Proving how little is left to gain": ("branching", "time decomposition", "counting"),
    "Searching all schedules": ("milp",),
    "Fitting the periods together": ("periods in order", "periods steered", "joined periods"),
    "Working out output and prices": ("dispatch",),
    "Tracing cost against emission": ("trade-off",),
    "Going on from saved work": ("resumed",),
}
_WORDS = {phase: words.lower() for words, phases in _PHASES.items() for phase in phases}


def in_words(phase: str) -> str:
    """A phase may begin with where it is, as in `window 2 of 5: dive`. One that is not known stays as it is."""
    parts = phase.split(": ")
    if "least violation" in parts:
        parts = parts[: parts.index("least violation") + 1]
    text = ": ".join(_WORDS.get(part, part) for part in parts)
    return text[:1].upper() + text[1:]
