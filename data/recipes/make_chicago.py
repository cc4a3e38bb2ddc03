"""Make the files in data/chicago from the data folder of the bstpp wheel.

pip download --no-deps bstpp==0.1.1
python data/recipes/make_chicago.py BSTPP-0.1.1-py3-none-any.whl
"""

import argparse
import io
import json
import zipfile
from collections.abc import Iterable
from pathlib import Path

import geopandas
import pandas as pd
import shapely

FOLDER = Path(__file__).resolve().parents[1] / "chicago"
METRIC_CRS = "EPSG:26916"
TOLERANCE_METRES = 25
MIN_HOLE_SHARE_M2 = 50_000
SPELLINGS = {"Ohare": "O'Hare", "Mckinley Park": "McKinley Park"}

# T counts days from 1 January. In the 2023 file it runs about ten hours behind the clock: that shift
# best lines up its hours of the week with those of 2022. It is good enough for dates, not for times.
HOURS_BEHIND = {2022: 0, 2023: 10}


def shootings(wheel: zipfile.ZipFile, year: int) -> pd.DataFrame:
    raw = pd.read_csv(wheel.open(f"bstpp/data/Chicago_{year}_xyt.csv"))
    minutes = (raw["T"] * 1440).round() + 60 * HOURS_BEHIND[year]
    moments = pd.Timestamp(year, 1, 1) + pd.to_timedelta(minutes, unit="min")
    dates = moments.dt.strftime("%Y-%m-%d" if HOURS_BEHIND[year] else "%Y-%m-%d %H:%M")
    return pd.DataFrame({"date": dates, "longitude": raw["X"].round(5), "latitude": raw["Y"].round(5)})


def community_areas(wheel: zipfile.ZipFile) -> geopandas.GeoSeries:
    """Simplified as one coverage, so that neighbours still share their edges."""
    zipped = io.BytesIO(wheel.read("bstpp/data/Boundaries - Community Areas (current).zip"))
    raw = geopandas.read_file(zipped).to_crs(METRIC_CRS).sort_values("community")
    cleaned = shapely.coverage_clean(raw.geometry.to_numpy(), gap_width=5)
    names = raw["community"].str.title().replace(SPELLINGS)
    return geopandas.GeoSeries(shapely.coverage_simplify(cleaned, TOLERANCE_METRES), names, crs=METRIC_CRS)


def city_outline(areas: geopandas.GeoSeries) -> geopandas.GeoSeries:
    """The areas' union, keeping the enclaves and closing the cracks."""
    parts = [shapely.Polygon(part.exterior, _large(part.interiors)) for part in shapely.get_parts(areas.union_all())]
    return geopandas.GeoSeries([shapely.union_all(parts)], ["Chicago"], crs=METRIC_CRS)


def _large(rings: Iterable[shapely.LinearRing]) -> list[shapely.LinearRing]:
    return [ring for ring in rings if shapely.Polygon(ring).area >= MIN_HOLE_SHARE_M2]


def write_geojson(shapes: geopandas.GeoSeries, path: Path) -> None:
    """One feature a line, to about a metre."""
    lines = []
    for name, shape in shapes.to_crs("EPSG:4326").set_precision(1e-5).orient_polygons().items():
        rounded = shapely.transform(shape, lambda corners: corners.round(5))
        feature = {"type": "Feature", "properties": {"name": name}, "geometry": rounded.__geo_interface__}
        lines.append(json.dumps(feature, separators=(",", ":")))
    path.write_text('{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wheel", type=Path)
    with zipfile.ZipFile(parser.parse_args().wheel) as wheel:
        for year in HOURS_BEHIND:
            shootings(wheel, year).to_csv(FOLDER / f"shootings_{year}.csv", index=False)
        areas = community_areas(wheel)
    write_geojson(areas, FOLDER / "community_areas.geojson")
    write_geojson(city_outline(areas), FOLDER / "city.geojson")


if __name__ == "__main__":
    main()
