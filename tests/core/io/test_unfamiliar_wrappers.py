"""Records that are not one plain list: in JSON's other layouts, KML descriptions, web archives and wide text."""

import json
import quopri

import pytest

from tests.core.io.simulated import assert_times, simulate, warnings_of

TIMES, PLACES = simulate(300)
TABLE = PLACES.assign(when=TIMES.astype(str), offence="Theft")
RECORDS = TABLE.to_dict("records")
PAGES = [RECORDS[start : start + 100] for start in (0, 100, 200)]
FEATURES = [
    {"attributes": {"when": each["when"]}, "geometry": {"x": each["lon"], "y": each["lat"]}} for each in RECORDS
]

LAYOUTS = {
    "columns of objects": TABLE.to_dict(),
    "columns of lists": {"result": TABLE.to_dict("list")},
    "records by key": {"meta": {"version": 2}, "incidents": TABLE.to_dict("index")},
    "pages": [{"page": number, "items": page} for number, page in enumerate(PAGES)],
    "a page after its description": [{"total": 300}, RECORDS],
    "lists side by side": {"weeks": {f"week {number}": page for number, page in enumerate(PAGES)}},
    "layers": {"layers": [{"id": 0, "features": FEATURES}]},
    "a field called geometry": [
        {"when": each["when"], "geometry": {"lat": each["lat"], "lng": each["lon"]}} for each in RECORDS
    ],
    "a listed place": [
        {"when": each["when"], "places": [{"lat": each["lat"], "lon": each["lon"]}]} for each in RECORDS
    ],
    "records with lists of their own": [each | {"charges": [{"fine": 1.125}, {"fine": 2.375}]} for each in RECORDS],
}


def assert_all_read(incidents):
    assert_times(incidents, TIMES)
    assert incidents.report.rows_used == 300
    assert incidents.report.median_lat == pytest.approx(60.22, abs=0.01)
    assert incidents.report.warnings == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_json(read, layout):
    assert_all_read(read(json.dumps(LAYOUTS[layout]), "incidents.json"))


def test_a_total_above_the_records_held_is_warned_of(read):
    content = json.dumps({"result": {"records": RECORDS, "total": 5000}})
    assert "total of 5,000 records, and holds 300" in warnings_of(read(content, "incidents.json"))


@pytest.mark.parametrize("description", ["Data: {when}<br>Tipo: furto", "<b>Data</b> = {when}<br/>"])
def test_fields_in_the_lines_of_a_kml_description(read, description):
    placemark = (
        f"<Placemark><description><![CDATA[{description}]]></description>"
        "<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
    )
    placemarks = "".join(placemark.format(**each) for each in RECORDS)
    assert_all_read(read(f"<kml><Document>{placemarks}</Document></kml>", "incidents.kml"))


@pytest.mark.parametrize("title", ["<span>Report</span><br>", "Report of May\n"])
def test_a_web_table_under_a_title(read, title):
    assert_all_read(read(title + TABLE.to_html(index=False), "incidents.xls"))


def test_a_single_file_web_page(read):
    head = (
        b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="part"\n\n--part\n'
        b"Content-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
    )
    page = quopri.encodestring(TABLE.to_html(index=False).encode())
    assert_all_read(read(head + page + b"\n--part--\n", "incidents.xls"))


def test_fixed_widths_with_characters_of_double_width(read):
    offences = ["窃盗      ", "強盗致傷  "]
    lines = [f"{each['when']:<21}{offences[row % 2]}{each['lon']:<11}{each['lat']}" for row, each in enumerate(RECORDS)]
    incidents = read("\n".join(["発生日時             罪名      経度       緯度", *lines]), "incidents.txt")
    assert_all_read(incidents)
    assert set(incidents.records.types) == {"窃盗", "強盗致傷"}
