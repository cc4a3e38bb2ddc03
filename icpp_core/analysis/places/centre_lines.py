"""Named streets from an agency's own file of centre lines."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from icpp_core.geometry import Streets, Window
from icpp_core.geometry.addresses import street_label

MARGIN = 0.05
"""Streets are kept this far beyond the window, as a share of its long side."""
_WHOLE_NAME = re.compile(r"full|label|complete", re.IGNORECASE)
_NAME = re.compile(r"nam|nom|naam", re.IGNORECASE)
_STREET = re.compile(r"^st|street|road|^rd|rue|calle|via|stra", re.IGNORECASE)
_STREET_TYPE = re.compile(r"^(st|street|str|rd|road|suf|post)_?(typ|type|suffix)$", re.IGNORECASE)


def streets_from_lines(
    shapes: Sequence[shapely.Geometry | None], attributes: Mapping[str, Sequence[Any]], window: Window
) -> Streets:
    """Join a file's centre lines into named streets, the longest first.

    Parameters
    ----------
    shapes : the file's shapes in degrees of longitude and latitude. Those that are not lines are passed over.
    attributes : its columns, each with one value for each shape. The column of names is guessed.
    window : the streets near it are kept, in its plane. There are none if it is not on the globe.
    """
    projection = window.projection
    geometries = np.array(shapes, dtype=object)
    rows = np.flatnonzero(shapely.get_dimensions(geometries) == 1)
    if projection is None or len(rows) == 0:
        return Streets()
    lines, owner = shapely.get_parts(geometries[rows], return_index=True)
    lines = projection.forward_shape(lines)
    reach = MARGIN * window.extent.max() * np.array([[-1], [1]])
    frame = shapely.box(*(window.bounds + reach).ravel())
    is_near = np.isfinite(shapely.bounds(lines)).all(axis=1)
    is_near[is_near] = shapely.intersects(lines[is_near], frame)
    if not is_near.any():
        return Streets()

    names = _names(pd.DataFrame(dict(attributes), index=range(len(geometries))).iloc[rows])
    street, labels = pd.factorize(names[owner[is_near]])
    order = np.argsort(street, kind="stable")
    joined = shapely.line_merge(shapely.multilinestrings(lines[is_near][order], indices=street[order]))
    # Unnamed lines are alleys and ramps, however long they are together.
    prominence = np.where(labels == "", 0, shapely.length(joined))
    ranked = np.argsort(-prominence, kind="stable")
    return Streets(labels[ranked], joined[ranked])


def _names(table: pd.DataFrame) -> np.ndarray:
    """Each row's street name, with its type ("St") if that has a column of its own. Empty if there is none."""
    texts = {str(column): table[column].astype("string").fillna("").str.strip() for column in table}
    worded = [column for column, values in texts.items() if _is_worded(values)]
    if not worded:
        return np.full(len(table), "", dtype=object)

    def merit(column: str) -> tuple[bool, bool, bool, int]:
        is_name, is_street = bool(_NAME.search(column)), bool(_STREET.search(column))
        return bool(_WHOLE_NAME.search(column)), is_name and is_street, is_name or is_street, texts[column].nunique()

    chosen = max(worded, key=merit)
    names = texts[chosen]
    type_column = next((column for column in texts if _STREET_TYPE.match(column) and column != chosen), None)
    if type_column:
        pairs = zip(names, texts[type_column], strict=True)
        names = [name if not name or name.endswith(f" {kind}") else f"{name} {kind}" for name, kind in pairs]
    cleaned = (" ".join(name.split()) for name in names)
    return np.array([street_label(name) if name.isupper() else name for name in cleaned], dtype=object)


def _is_worded(values: pd.Series) -> bool:
    """Whether most of a column's filled cells hold a word."""
    filled = values[values != ""].head(2000)
    return 2 * sum(bool(re.search(r"[^\W\d_]{2}", text)) for text in filled) > len(filled)
