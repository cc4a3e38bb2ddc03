"""What the views' downloadable tables share."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from icpp_app.content.products import Product
from icpp_app.writers.spreadsheets import write_csv
from icpp_core import FitResult, PointPatterns
from icpp_core.analysis.describe import component_names

MakeTable = Callable[[FitResult], pd.DataFrame]


def lazy_table(result: FitResult, make: MakeTable) -> Callable[[], pd.DataFrame]:
    """A table that is made on first use. Simulated rows say so, as a table may travel without its neighbours."""
    return cache(lambda: make(result).assign(data="simulated") if result.simulated else make(result))


def table_product(result: FitResult, name: str, description: str, make: MakeTable) -> Product:
    """The file `name`.csv, which is also a sheet of the fit's workbook."""
    table = lazy_table(result, lambda fitted: _with_names(make(fitted), fitted))

    def write(path: Path) -> None:
        write_csv(table(), path)

    return Product(f"{name}.csv", "tables", description, write, table=table)


def _with_names(table: pd.DataFrame, result: FitResult) -> pd.DataFrame:
    """The `table` with its components' names in columns of their own, so that renaming one changes no header."""
    names = dict(enumerate(component_names(result), start=1))
    if "component" in table and "name" not in table:
        return table.assign(name=table["component"].map(names))
    return table.assign(**{f"component_{k}_name": name for k, name in names.items() if f"component_{k}" in table})


def replicate_columns(replicates: PointPatterns) -> pd.DataFrame:
    """The `date` on which each replicate starts or, without dates, its label."""
    if replicates.dates is None:
        return pd.DataFrame({"replicate": replicates.labels})
    return pd.DataFrame({"date": replicates.dates})


def by_component(values: np.ndarray, prefix: str = "component") -> dict[str, np.ndarray]:
    """The columns of an (n, p) array, named "component_1" and so on."""
    return {f"{prefix}_{number}": column for number, column in enumerate(values.T, start=1)}


def plane_columns(points: np.ndarray) -> dict[str, np.ndarray]:
    """The columns of (n, ndim) points: "t" in one dimension, and else "x", "y" and "z"."""
    return dict(zip("t" if points.shape[1] == 1 else "xyz", points.T, strict=False))
