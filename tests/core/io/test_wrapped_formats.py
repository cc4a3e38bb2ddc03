"""Tables inside other things: JSON wrappers, KML, web pages, lined-up text, frames and unusual zips."""

import io
import json
import struct
import zipfile
import zlib

import geopandas
import inflate64
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_app.catalogue.folder import folder_entries
from icpp_core import InputError, read_incidents
from icpp_core.io import ReadOptions
from icpp_core.io.boundary import read_boundary, read_features
from icpp_core.io.formats import encodings, json_layout
from icpp_core.io.formats.json_stream import JsonStream
from icpp_core.io.formats.sources import Source
from icpp_core.io.formats.table import open_table
from icpp_core.io.report import Notes


def cells(path_or_frame):
    with open_table(path_or_frame, ReadOptions(), Notes()) as table:
        batches = list(table.batches(table.columns))
        return {name: [cell for batch in batches for cell in batch.cells[name].to_pylist()] for name in table.columns}


def records(table):
    return table.assign(date=table["date"].astype(str)).to_dict("records")


def points(table):
    return geopandas.GeoDataFrame(
        table[["id", "kind", "date"]], geometry=geopandas.points_from_xy(table["lon"], table["lat"]), crs=4326
    )


def nested(row):
    return {"id": row["id"], "when": {"date": row["date"]}, "place": {"latitude": row["lat"], "longitude": row["lon"]}}


def socrata(rows):
    bookkeeping = [{"name": "created_at", "fieldName": ":created_at", "dataTypeName": "meta_data"}]
    location = {"fieldName": "location", "subColumnTypes": ["human_address", "latitude", "longitude"]}
    data = [[1500000000, row["date"], [None, row["lat"], row["lon"]]] for row in rows]
    return {"meta": {"view": {"columns": [*bookkeeping, {"fieldName": "date"}, location]}}, "data": data}


WRAPPERS = {
    "ckan": lambda rows: {"result": {"fields": [{"id": key} for key in rows[0]], "records": rows, "total": 1}},
    "search engine": lambda rows: {"hits": {"hits": [{"_index": "a", "_source": row} for row in rows]}},
    "links first": lambda rows: {"links": [{"rel": "self", "href": "x"}], "données": [nested(row) for row in rows]},
    "socrata": socrata,
    "names last": lambda rows: {"data": [list(row.values()) for row in rows], "columns": list(rows[0])},
    "header row": lambda rows: [list(rows[0]), *(list(row.values()) for row in rows)],
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
def test_records_are_found_under_any_wrapper(table, read, assert_clean, wrapper):
    assert_clean(read(json.dumps(WRAPPERS[wrapper](records(table)), indent=1), "a.json"))


def test_a_long_file_is_not_surveyed_to_its_end(table, read, assert_clean, monkeypatch):
    monkeypatch.setattr(json_layout, "RECORDS_SEARCHED", 50)
    monkeypatch.setattr(json_layout, "_CHARACTERS_SEARCHED", 100)
    assert_clean(read(json.dumps(WRAPPERS["ckan"](records(table))), "a.json"))


def test_one_record_a_line_may_hold_lists_of_its_own(table, read, assert_clean):
    lines = [json.dumps(row | {"charges": [{"code": 1, "class": "B"}]}) for row in records(table)]
    assert_clean(read("\n".join(lines), "a.jsonl"))


def arcgis_page(table, **extra):
    shapes = points(table).to_crs(3857).geometry
    features = [
        {"attributes": {"date": row["date"], "id": row["id"]}, "geometry": {"x": shape.x, "y": shape.y}}
        for row, shape in zip(records(table), shapes, strict=True)
    ]
    return json.dumps({"features": features, "spatialReference": {"wkid": 102100}, **extra})


def test_an_arcgis_answer_brings_its_system_and_says_when_it_is_cut_short(table, read, assert_clean):
    incidents = read(arcgis_page(table, exceededTransferLimit=True), "a.json")
    assert_clean(incidents)
    assert any("exceededTransferLimit" in warning for warning in incidents.report.warnings)


def test_pages_joined_end_to_end_are_whole(table, read, assert_clean):
    incidents = read(arcgis_page(table[:700], exceededTransferLimit=True) + arcgis_page(table[700:]), "a.json")
    assert_clean(incidents)
    assert not any("exceededTransferLimit" in warning for warning in incidents.report.warnings)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.text('añ"]\\'), min_size=1), st.integers(1, 9))
def test_a_value_may_fall_between_two_blocks(values, block_bytes):
    content = json.dumps({"a": values}, ensure_ascii=False).encode()
    source = Source("a.json", len(content), lambda: io.BufferedReader(io.BytesIO(content)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(encodings, "_TEXT_BLOCK_BYTES", block_bytes)
        found = [entry.value for entry in JsonStream(source).entries()]
    assert found == [value if isinstance(value, str) else repr(value) for value in values]


def kml(placemarks):
    body = "".join(f"<Placemark>{placemark}</Placemark>" for placemark in placemarks)
    return f'\n<?xml version="1.0"?><kml xsi:schemaLocation="x"><Document><Folder>{body}</Folder></Document></kml>'


KML_DATES = [
    "<TimeStamp><when>{}</when></TimeStamp>",
    '<ExtendedData><Data name="Fecha"><value>{}</value></Data></ExtendedData>',
    '<ExtendedData><SchemaData><SimpleData name="DATE">{}</SimpleData></SchemaData></ExtendedData>',
    "<description><![CDATA[<table><tr><td><table><tr><td>Date</td><td>{}</td></tr></table></table>]]></description>",
]


def kml_points(table, date=KML_DATES[0]):
    place = "<Point><coordinates> {lon}, {lat},0 </coordinates></Point>"
    return kml(date.format(row["date"]) + place.format(**row) for row in records(table))


def kml_square(name, west):
    def ring(low, high):
        corners = [(low, low), (high, low), (high, high), (low, high), (low, low)]
        return "<coordinates>" + " ".join(f"{west + x},{y}" for x, y in corners) + "</coordinates>"

    rings = f"<outerBoundaryIs>{ring(0, 4)}</outerBoundaryIs><innerBoundaryIs>{ring(1, 2)}</innerBoundaryIs>"
    return f"<name>{name}</name><MultiGeometry><Polygon>{rings}</Polygon></MultiGeometry>"


@pytest.mark.parametrize("date", KML_DATES)
def test_kml_points_wherever_the_date_is_kept(table, read, assert_clean, date):
    assert_clean(read(kml_points(table, date), "a.kml"))


def test_a_kmz_of_areas_keeps_names_and_holes(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml([kml_square("North", 0), kml_square("Süd", 4)]))
    boundary = read_boundary(tmp_path / "a.kmz")
    assert boundary.names == ["North", "Süd"]
    assert [shape.area for shape in boundary.shapes] == [15, 15]


def test_kml_lines(tmp_path):
    (tmp_path / "a.kml").write_text(kml(["<LineString><coordinates>0,0 3,4</coordinates></LineString>"]))
    assert read_features(tmp_path / "a.kml").shapes[0].length == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (kml([kml_square("A", 0)]), "lines or areas"),
        (kml([]), "no placemarks"),
        (kml(["<name>1</name>"])[:-9], "cut short"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "damaged|entities|web page"),
        ("<html><table><tr><td>User</td><td>Password</td></tr></table></html>", "web page"),
        ('{"features": [{"geometry": {"rings": []}}]}', "lines or areas"),
        ('{"data": [{"a": 1, "b": 2}', "cut short"),
    ],
)
def test_what_is_no_table_of_incidents_says_why(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_web_page_called_a_workbook_may_run_over_pages(table, read, assert_clean):
    pages = table[:500].to_html(index=False) + table[500:].to_html(index=False)
    assert_clean(read(f"<html><body><h1>Report</h1>{pages}</body></html>".encode("cp1252"), "a.xls"))


def test_merged_cells_do_not_shift_their_neighbours(tmp_path):
    rows = "<tr><th>a<th>b<th>c<tr><td rowspan=2>1<td colspan=2>2<tr><td>3<td>R&amp;D"
    (tmp_path / "a.xls").write_text(f"<table>{rows}</table>")
    assert cells(tmp_path / "a.xls") == {"a": ["1", "1"], "b": ["2", "3"], "c": ["2", "R&D"]}


def test_excel_2003_xml_skips_blank_cells(tmp_path):
    names = "".join(f"<Cell><Data>{name}</Data></Cell>" for name in "abc")
    values = '<Cell><Data>1</Data></Cell><Cell ss:Index="3"><Data>3</Data></Cell>'
    sheet = f'<Worksheet ss:Name="A"><Table><Row>{names}</Row><Row>{values}</Row></Table></Worksheet>'
    (tmp_path / "a.xls").write_text(f'<?xml version="1.0"?><Workbook>{sheet}</Workbook>')
    assert cells(tmp_path / "a.xls") == {"a": ["1"], "b": [""], "c": ["3"]}


def flush_left(table):
    header = f"{'CASE NO':9}{'OFFENCE TYPE':16}{'DATE':21}{'LON':11}LAT"
    lines = [f"{row['id']:<9}{row['kind']:16}{row['date']:21}{row['lon']:<11}{row['lat']}" for row in records(table)]
    return "\r\n".join(
        ["Weekly report", header, "-" * 66, *lines[:600], "\f" + header, *lines[600:], "", "(1200 rows)"]
    )


@pytest.mark.parametrize("write", [flush_left, lambda table: table.to_string(index=False), pd.DataFrame.to_string])
def test_columns_lined_up_with_spaces(table, read, assert_clean, write):
    kind = "OFFENCE TYPE" if write is flush_left else "kind"
    assert_clean(read(write(table), "a.txt", where={kind: ["Theft", "Robo a mañana"]}))


def test_lined_up_text_copied_from_a_page_or_a_terminal(table, read, assert_clean):
    assert_clean(read("\x1b[32m" + flush_left(table).replace(" ", "\xa0") + "\x1b[0m", "a.txt"))


def test_a_line_out_of_step_is_dropped_not_shifted(table, read):
    lines = flush_left(table).split("\r\n")
    lines[10] = lines[10][:9] + "Much longer " + lines[10][9:]
    assert read("\n".join(lines), "a.txt").report.rows_used == len(table) - 1


@pytest.mark.parametrize("multiple", [False, True])
def test_geoparquet_with_native_points(table, read, assert_clean, tmp_path, multiple):
    frame = points(table).to_crs(26916)
    if multiple:
        frame = frame.dissolve("id").reset_index()
        frame.geometry = [geopandas.tools.collect([point], multi=True) for point in frame.geometry]
    frame.to_parquet(tmp_path / "a.parquet", geometry_encoding="geoarrow", schema_version="1.1.0")
    assert_clean(read(None, "a.parquet"))


def deflate64_zip(content):
    deflater = inflate64.Deflater()
    packed = deflater.deflate(content) + deflater.flush()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", packed)
    whole = bytearray(buffer.getvalue())
    for method_at in (8, whole.rindex(b"PK\x01\x02") + 10):
        struct.pack_into("<H", whole, method_at, 9)
        struct.pack_into("<III", whole, method_at + 6, zlib.crc32(content), len(packed), len(content))
    return whole


def test_a_deflate64_zip(table, read, assert_clean):
    assert_clean(read(bytes(deflate64_zip(table.to_csv(index=False).encode())), "a.zip"))


def test_a_damaged_deflate64_zip(table, read):
    content = deflate64_zip(table.to_csv(index=False).encode())
    content[5000] ^= 0xFF
    with pytest.raises(InputError, match="damaged"):
        read(bytes(content), "a.zip")


def test_a_frame_gives_the_cells_of_its_file():
    frame = pd.DataFrame({"beat": [813.0, np.nan], 7: ["a", 1], "kind": pd.Categorical(["x", None])})
    frame.index = pd.Index([5, 6], name="id")
    assert cells(frame) == {"id": ["5", "6"], "beat": ["813", ""], "7": ["a", "1"], "kind": ["x", ""]}


def test_a_geodataframe_brings_its_points(table, assert_clean):
    assert_clean(read_incidents(points(table).to_crs(26916)))


def test_a_frame_indexed_by_its_dates(table, assert_clean):
    assert_clean(read_incidents(table.set_index("date")))


def test_the_data_folder_lists_every_format_that_is_read(table, tmp_path):
    files = {
        "a.kml": kml_points(table),
        "b.json": json.dumps(socrata(records(table))),
        "c.txt": flush_left(table),
        "notes.txt": "Exported on 2024-03-01.",
        "areas.kml": kml([kml_square("A", 0)]),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    table.to_csv(tmp_path / "d.csv.xz")
    points(table).assign(date=table["date"].astype(str)).to_file(tmp_path / "e.shp")
    assert [entry.title for entry in folder_entries(tmp_path)] == ["A", "B", "C", "D", "E"]


@pytest.mark.parametrize(
    "name",
    ["socrata_rows.json", "soda_nested.json", "arcgis_truncated.json", "points.kml", "html_as.xls", "fixed_width.txt"],
)
def test_the_sample_files(shared_data, read, name):
    report = read((shared_data / "cases" / name).read_bytes(), name).report
    assert (report.rows_read, report.rows_used) == (240, 240)
    assert np.argmax(report.hour_counts) == 21


def test_chicagos_police_districts(shared_data):
    assert len(read_boundary(shared_data / "chicago" / "police_districts.kml").shapes) == 25
