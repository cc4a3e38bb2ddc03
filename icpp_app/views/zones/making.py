"""Turns what was typed or uploaded into zones."""

import base64
import binascii

from icpp_app.views.basemap import basemap_of
from icpp_app.views.context import DatasetContext
from icpp_app.views.zones.forms import MAX_UPLOAD_BYTES
from icpp_app.web.context import workspace
from icpp_app.workspace.errors import size_text
from icpp_app.workspace.files import safe_file_name
from icpp_core.analysis.places import Match, find_places
from icpp_core.errors import InputError
from icpp_core.geometry import Streets
from icpp_core.geometry.zones import Zone, stretch_between
from icpp_core.io.zones import read_zones
from icpp_core.words import quoted


def metres_in(text: object) -> float:
    """The buffer that was typed as `text`, such as "100" or "100 m". Nothing is 0."""
    try:
        return float(str(text or "0").strip().removesuffix("m"))
    except ValueError:
        raise InputError("A buffer is a number of metres, such as 100.") from None


def street_zone(dataset: DatasetContext, street: str, first: str, second: str, metres: float) -> Zone:
    """The `street` of a `dataset` between the cross streets `first` and `second`, with `metres` on each side."""
    streets = basemap_of(dataset).streets or Streets()
    for typed in (street, first, second):
        if not typed.strip():
            raise InputError("Name the street, and the cross street at each end.")
        if not find_places(typed, streets=streets):
            raise InputError(f"The map has no street like {quoted([typed])}. Check it with the map's search.")
    corners = [_corner(streets, street, cross) for cross in (first, second)]
    # "N State St" runs on into "S State St", so the two ends may lie on streets of different names.
    (start_street, _, start_cross), (end_street, _, end_cross) = (corner.name.partition(" & ") for corner in corners)
    lines = streets.lines[streets.names.index(start_street)] | streets.lines[streets.names.index(end_street)]
    stretch = stretch_between(lines, corners[0].shape, corners[1].shape)
    name = f"{start_street}, {start_cross} to {end_cross}"
    return Zone.around(name, stretch, dataset.records.window, metres)


def uploaded_zones(dataset: DatasetContext, contents: str, file_name: str, metres: float) -> list[Zone]:
    """The zones of a file, whose `contents` are a data address, with a buffer of `metres`.

    Shapes with no names of their own are named after the file, so that a second file's do not clash with the first's.
    """
    try:
        content = base64.b64decode(contents.partition(",")[2], validate=True)
    except binascii.Error:
        raise InputError("The file did not arrive whole. Try again.") from None
    if len(content) > MAX_UPLOAD_BYTES:
        raise InputError(
            f"A file of zones can have {size_text(MAX_UPLOAD_BYTES)}. Keep fewer shapes, or simplify them."
        )
    with workspace().store.staging() as folder:
        path = folder / safe_file_name(file_name)
        path.write_bytes(content)
        return read_zones(path, dataset.records.window, metres, unnamed=path.stem[:100])


def _corner(streets: Streets, street: str, cross: str) -> Match:
    corners = [match for match in find_places(f"{street} & {cross}", streets=streets) if match.kind == "corner"]
    if not corners:
        raise InputError(
            f"{quoted([street])} and {quoted([cross])} do not meet on the map. Try the next cross street, or draw it."
        )
    return corners[0]
