"""A file as people really save it gives the same result as a clean one."""

import bz2
import gzip
import io
import json
import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from icpp_core import InputError, Question
from icpp_core.io import count_values, limits, preview
from icpp_core.io.boundary import read_boundary
from icpp_core.io.formats import delimited


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("sep", "decimal", "end"),
    [(",", ".", "\r\n"), (";", ",", "\n"), ("\t", ",", "\r"), ("|", ".", "\n"), (",", ",", "\n")],
)
def test_encodings_separators_and_marks(table, read, assert_clean, encoding, sep, decimal, end):
    content = table.to_csv(index=False, sep=sep, decimal=decimal, lineterminator=end).encode(encoding)
    assert_clean(read(content, where={"kind": ["theft", "Robo a mañana"]}))


WORDS = {
    "cp1251": "Кража Грабёж Разбой Угон",
    "cp1253": "Κλοπή Ληστεία Διάρρηξη Απάτη",
    "cp1255": "גניבה פריצה תקיפה שוד",
    "cp1256": "سرقة اعتداء احتيال تخريب",
    "cp874": "ลักทรัพย์ ชิงทรัพย์ ฉ้อโกง ทำร้ายร่างกาย",
    "cp932": "ひったくり 自転車盗 空き巣 車上ねらい",
    "gbk": "盗窃案件 抢劫案件 电信诈骗 故意伤害",
    "big5": "住宅竊盜 汽車竊盜 機車竊盜 搶奪",
    "cp949": "절도 강도 폭행 사기",
    "cp1250": "Kradzież Włamanie Rozbój Bójka",
    "cp1254": "Hırsızlık Yağma Dolandırıcılık Şiddet",
    "cp1252": "Daño Vehículo Violación Teléfono Año Peñalolén Ñuñoa",
    "latin-1": "Città Méfait Véhicule à Lesão",
}


@pytest.mark.parametrize("encoding", WORDS)
def test_a_few_words_among_numbers_give_the_encoding_away(table, read, encoding):
    words = WORDS[encoding].split()
    table["kind"] = np.resize(words, len(table))
    assert read(table.to_csv(index=False).encode(encoding), where={"kind": words}).report.rows_used == len(table)


def test_rows_pieced_together_from_two_encodings_are_refused(table, read):
    content = table[:500].to_csv(index=False).encode() + table[500:].to_csv(index=False).encode("cp1252")
    with pytest.raises(InputError, match="--encoding"):
        read(content)


def test_the_first_accent_may_come_far_down(table, read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 5000)
    table.loc[:1000, "kind"] = "Theft"
    assert set(read(table.to_csv(index=False).encode("cp1252")).records.types) == {"Theft", "Robo a mañana"}


def test_names_far_down_a_boundary_file_give_its_encoding(tmp_path):
    names, disc = WORDS["gbk"].split(), shapely.Point(116.4, 39.9).buffer(0.1, quad_segs=500)
    features = [{"geometry": disc.__geo_interface__, "properties": {"name": name}} for name in names]
    (tmp_path / "a.json").write_bytes(json.dumps({"features": features}, ensure_ascii=False).encode("gbk"))
    assert read_boundary(tmp_path / "a.json").names == names


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("block", [delimited.BLOCK_BYTES, 5000])
def test_titles_blank_rows_repeated_headers_and_quoted_line_breaks(table, read, assert_clean, monkeypatch, block, end):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", block)
    table.loc[::7, "kind"] = 'said "stop",\nthen ran'
    pages = [table[start : start + 400].to_csv(index=False) for start in (0, 400, 800)]
    assert_clean(
        read("\n,,,,\n".join(f"Incident report\nPrinted,2024-05-01\n\n{page}" for page in pages).replace("\n", end))
    )


def test_a_line_end_may_fall_between_two_blocks(table, read, assert_clean, monkeypatch):
    content = table.to_csv(index=False, lineterminator="\r\n").encode()
    monkeypatch.setattr(delimited, "BLOCK_BYTES", content.index(b"\r", 3000) + 1)
    assert_clean(read(content))


def test_a_file_with_no_header(table, read, assert_clean):
    incidents = read(table.to_csv(index=False, header=False))
    assert_clean(incidents)
    assert "check the map" in incidents.report.warnings[0]


def test_a_row_with_a_stray_separator_is_dropped_not_shifted(table, read):
    lines = table.to_csv(index=False).splitlines()
    lines[5] = lines[5].replace(",", ",extra,", 1)
    assert read("\n".join(lines)).report.dropped == {"more cells than columns": 1}


def test_an_unclosed_quotation_mark_names_its_line(table, read):
    lines = table.to_csv(index=False).splitlines()
    lines[5] = lines[5].replace(",", ',"', 1)
    with pytest.raises(InputError, match="line 6 "):
        read("\n".join(lines))


@pytest.mark.parametrize("level", [1, 9])
def test_bzip2_of_any_level(table, read, assert_clean, level):
    assert_clean(read(bz2.compress(table.to_csv(index=False).encode(), level), "a.csv.bz2"))


def test_gzip_and_a_zip_of_many_files(table, read, assert_clean):
    assert_clean(read(gzip.compress(table.to_csv(index=False).encode()), "a.csv.gz"))
    members = {
        "a/1.csv": table[:500].to_csv(index=False),
        "a/2.csv": table[500:].iloc[:, ::-1].to_csv(index=False, sep=";"),
    }
    assert_clean(
        read(zipped(members | {"__MACOSX/._1.csv": "junk", "README.txt": "Some words.\nNo table here."}), "a.zip")
    )


def test_a_workbook_offers_its_sheets(table, read, assert_clean, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"About": ["Made by"], "this": ["the records office"]}).to_excel(
            book, sheet_name="Notes", index=False
        )
        table.to_excel(book, sheet_name="March", index=False, startrow=2)
        table[:600].to_excel(book, sheet_name="Part", index=False)
    first = read(None, "a.xlsx")
    assert_clean(first)
    assert "Part" in first.report.warnings[0]
    assert read(None, "a.xlsx", sheet="part").report.rows_read == 600
    with pytest.raises(InputError, match="March"):
        read(None, "a.xlsx", sheet="April")


def test_parquet_with_a_time_zone(table, read, assert_clean):
    table.loc[table["date"].between("2024-03-10 02:00", "2024-03-10 02:59"), "date"] += pd.Timedelta(hours=1)
    utc = table.assign(date=table["date"].dt.tz_localize("America/Chicago").dt.tz_convert("UTC"))
    assert_clean(read(utc.to_parquet(), "a.parquet"))


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.shp.zip", "a.parquet"])
@pytest.mark.parametrize("crs", [4326, 3435])
def test_geographic_formats_bring_their_own_system(table, read, assert_clean, tmp_path, name, crs):
    points = geopandas.points_from_xy(table["lon"], table["lat"], crs=4326)
    layer = geopandas.GeoDataFrame(table[["id", "date"]].astype(str), geometry=points).to_crs(crs)
    (layer.to_parquet if "parquet" in name else layer.to_file)(tmp_path / name)
    assert_clean(read(None, name))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"date,lon,lat\n", "no rows"),
        (bytes(range(256)) * 50, "not a kind of table"),
        (b"%PDF-1.7 ...", "document"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"PAR1 and no more", "damaged"),
        (b"SQLite format 3\0 and no more", "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (b'{"type": "FeatureCollection", "features": [{"geometry": ', "damaged"),
        (gzip.compress(b"date,lon,lat\n" + b"2024-01-01,1.5,2.5\n" * 9999)[:-30], "damaged"),
        (gzip.compress(b"date,lon,lat\n" * 99)[:12] + bytes(range(99)), "damaged"),
        (b'// Exported today\n{"features": []}', "comment or a code fence"),
        (b'```json\n[{"lon": 1}]\n```', "comment or a code fence"),
        (b"date,address\n2024-01-01,1 Main St\n", "No coordinates.*“address”"),
        (b"lon,lat\n-87.61,41.81\n-87.62,41.82\n", "No date"),
    ],
    ids=range(16),
)
def test_what_cannot_be_read_says_why(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda text: zipped({"a.csv": text})])
@pytest.mark.parametrize(("limit", "value"), [("MAX_BYTES", 30_000), ("MAX_ROWS", 1000), ("MAX_REPLICATES", 30)])
def test_input_past_a_limit_is_refused_packed_or_not(table, read, monkeypatch, pack, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read(pack(table.to_csv(index=False).encode()))


def test_the_preview_and_the_counts_of_values(table, read, tmp_path):
    read(table)
    sample = preview(tmp_path / "incidents.csv")
    assert sample.guess == {"date": "date", "x": "lon", "y": "lat", "id": "id", "type": "kind"}
    assert sample.categories == ["kind"]
    assert sample.dates[0][1] == f"1 March 2024, {table['date'][0]:%H:%M}"
    assert dict(count_values(tmp_path / "incidents.csv", "KIND")) == table["kind"].value_counts().to_dict()


def test_a_comma_in_event_times_is_asked_about(read):
    with pytest.raises(Question, match="--decimal"):
        read('trial,time\n1,"1,250"\n1,"2,500"\n2,"1,750"\n')


def test_a_file_that_ends_in_the_middle_of_a_row(table, read):
    text = table.to_csv(index=False)
    report = read(text[: text.rindex(",-87")]).report
    assert report.dropped == {"cut off at the end of the file": 1}
    assert "middle of a row" in report.warnings[0]
    assert read(text.rstrip()).report.dropped == {}


@pytest.mark.parametrize(("mark", "given"), [("\t", "tab"), ("\t", "\\t"), ("~", "~")])
def test_a_separator_and_an_encoding_can_be_named(table, read, assert_clean, mark, given):
    incidents = read(table.to_csv(index=False, sep=mark).encode("cp850"), separator=given, encoding="cp850")
    assert_clean(incidents)
    assert set(incidents.records.types) == set(table["kind"])


@pytest.mark.parametrize("option", [{"separator": ";;"}, {"separator": '"'}, {"encoding": "klingon"}])
def test_an_impossible_separator_or_encoding_is_refused(table, read, option):
    with pytest.raises(InputError, match=next(iter(option))):
        read(table, **option)
