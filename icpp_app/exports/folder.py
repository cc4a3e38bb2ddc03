"""Writing a set of products to a folder, with a note of what each file holds."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

from icpp_app.content.products import Product
from icpp_core import FitResult
from icpp_core.progress import Progress, subtask
from icpp_core.storage.atomic import atomic_folder

CONTENTS_NAME = "CONTENTS.txt"
POINT_LEVEL_NOTE = "POINT-LEVEL DATA: handle it as you would the original records."


def write_folder(
    result: FitResult, products: Sequence[Product], folder: Path, progress: Progress | None = None
) -> list[Path]:
    """Write the products and the note, and return their paths.

    Files already in `folder` are replaced only once all the new ones are complete.
    """
    with atomic_folder(folder) as scratch:
        for done, product in enumerate(products):
            subtask(progress)(done / len(products), f"Writing {product.file_name}")
            product.write(Path(scratch, product.file_name))
        Path(scratch, CONTENTS_NAME).write_text(_contents(result, products), encoding="utf-8")
    return [folder / name for name in (*(product.file_name for product in products), CONTENTS_NAME)]


def _contents(result: FitResult, products: Sequence[Product]) -> str:
    lines = [f"ICPP export: {result.title or 'untitled fit'}"]
    if dataset := result.source.get("dataset"):
        lines.append(f"Dataset: {dataset}")
    if result.record_selection:
        lines.append(f"Selection: {result.record_selection.describe()}")
    if result.simulated:
        lines.append("SIMULATED DATA: nothing here is a real incident.")
    if credit := result.source.get("credit"):
        lines.append(f"Source: {credit}")
    point_level = [product.file_name for product in products if product.point_level]
    lines += ["", f"Files with point-level data: {', '.join(point_level) or 'none'}."]
    for product in products:
        text = f"{product.description} {POINT_LEVEL_NOTE}" if product.point_level else product.description
        lines += [
            "",
            product.file_name,
            *textwrap.wrap(text, 96, initial_indent="    ", subsequent_indent="    "),
        ]
    return "\n".join(lines) + "\n"
