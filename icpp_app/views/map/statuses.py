"""How the status of a hot spot or an address is shown."""

from icpp_app.content.blocks import Line, Span, Tone
from icpp_app.figures.theme import ACCENT, MUTED

STATUS_COLOURS = {"new": "#a32c26", "rising": "#a32c26", "persistent": ACCENT, "fading": "#1c6b47", "": MUTED}
COLOUR_GUIDE = "Red is new or rising, blue is persistent, and green is fading."
CHANGES: dict[str, Tone] = {"new": "bad", "rising": "bad", "fading": "good"}


def status_line(status: str, recent: int, expected: float) -> Line:
    """A `status` and, if it is a change, the `recent` and `expected` counts that say so."""
    if status not in CHANGES:
        return status.capitalize()
    word = Span(status.capitalize(), tone=CHANGES[status], strong=True)
    return [word, Span(f" {recent:,} lately, {expected:,.0f} expected", tone="muted")]
