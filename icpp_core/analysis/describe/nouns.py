"""The ordinary words for a fit's replicates, points and densities."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from icpp_core import ICPP


class Nouns(NamedTuple):
    """Singular nouns, each of which takes an "s" in the plural.

    Attributes
    ----------
    day : a replicate: "day", "week", "month" or "replicate".
    map : a density: "map", or "curve" in one dimension.
    incident : a point: "incident" on a map, and "event" otherwise.
    """

    day: str
    map: str
    incident: str


def nouns_for(model: "ICPP") -> Nouns:
    """The nouns that suit the data that `model` was fitted to."""
    ndim = model.window_.ndim
    return Nouns(
        day=model.training_.replicates.period or "replicate",
        map="curve" if ndim == 1 else "map",
        incident="incident" if ndim == 2 else "event",
    )
