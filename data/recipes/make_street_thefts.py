"""Fit data/simulated/street_thefts.json, the model behind the demo, to a year of real street thefts.

python data/recipes/make_street_thefts.py street_thefts_2014.csv
"""

import argparse
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from icpp_app.catalogue.simulated import city_window
from icpp_core import ICPP, PointPatterns, SplineBasis, read_incidents

DATA = Path(__file__).resolve().parents[1]
# Each spline is four times this wide, so the maps show neighbourhoods and cannot show an address.
SPACING_KM = 1.0
WEIGHT_TOTAL = 100_000


def fit(days: PointPatterns) -> ICPP:
    basis = SplineBasis(spacing=SPACING_KM)
    return ICPP(4, basis=basis, time_of_day=True, covariates=("weekday", "season"), n_init=8).fit(days)


def parameters(model: ICPP) -> dict[str, Any]:
    assert model.calendar_ is not None and model.clock_coef_ is not None
    maps = np.zeros((len(model.coef_), np.prod(model.basis_.grid_shape)), dtype=int)
    maps[:, model.basis_.cells] = (model.coef_ * WEIGHT_TOTAL).round()
    calendar, labels = model.calendar_.to_dict(), model.training_.replicates.labels
    return {
        "about": "A smooth model of Chicago's street thefts, to simulate from. It holds no incident.",
        "first": labels[0],
        "last": labels[-1],
        "alpha": model.alpha_.round(3).tolist(),
        "beta": round(model.beta_, 4),
        "calendar": calendar | {name: np.round(calendar[name], 3).tolist() for name in ("eta", "delta", "shape")},
        "clocks": model.clock_coef_.round(4).tolist(),
        "spacing_km": SPACING_KM,
        "maps": maps.reshape(len(maps), *model.basis_.grid_shape).tolist(),
    }


def write(model: ICPP) -> None:
    """With each innermost list on one line."""
    text = json.dumps(parameters(model), indent=1)
    text = re.sub(r"\[[^\[\]]*\]", lambda found: "".join(found[0].split()), text)
    (DATA / "simulated" / "street_thefts.json").write_text(text + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("thefts", type=Path)
    window = city_window(DATA / "chicago" / "city.geojson")
    write(fit(read_incidents(parser.parse_args().thefts, window=window).patterns))


if __name__ == "__main__":
    main()
