import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from icpp_app.writers import spreadsheets
from icpp_app.writers.spreadsheets import write_csv, write_xlsx
from icpp_core.errors import InputError

FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", "  =1", "＝1", "{=A1}", '=HYPERLINK("x","y")']
MARKUP = ["<b>bold</b>", "https://example.org", 'a,"b"\nc', "Medellín"]


def csv_rows(table):
    file = io.BytesIO()
    write_csv(table, file)
    return list(csv.reader(io.StringIO(file.getvalue().decode("utf-8-sig"), newline="")))


def xlsx_rows(table):
    file = io.BytesIO()
    write_xlsx({"Sheet": table}, file)
    return list(openpyxl.load_workbook(file)["Sheet"].iter_rows())


@pytest.mark.parametrize("dtype", [object, "str", "category"])
def test_csv_marks_formulas_as_text_and_leaves_the_rest(dtype):
    cells = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "-87.6", "-87,6", *MARKUP]
    table = pd.DataFrame({"=name": pd.Series(cells, dtype=dtype), "value": -1.5})
    header, *rows = csv_rows(table)
    assert header == ["'=name", "value"]
    assert [row[0] for row in rows] == ["'=1+1", "'+SUM(A1)", "'-2+3", "'@A1", "-87.6", "-87,6", *MARKUP]
    assert {row[1] for row in rows} == {"-1.5"}
    assert table.iloc[0, 0] == "=1+1"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text("=+-@ \t\r\n\"',;a1.", min_size=1, max_size=6))
def test_no_csv_cell_can_start_a_formula(text):
    cell = csv_rows(pd.DataFrame({"text": [text], "n": [1]}))[1][0]
    assert cell in (text, "'" + text)
    if cell.lstrip().startswith(tuple("=+-@")):
        assert np.isfinite(float(cell.replace(",", ".")))


def test_xlsx_stores_text_exactly_and_never_as_a_formula_or_link():
    rows = xlsx_rows(pd.DataFrame({"=name": FORMULAS + MARKUP}))
    assert [row[0].value for row in rows] == ["=name", *FORMULAS, *MARKUP]
    assert {(row[0].data_type, row[0].hyperlink) for row in rows} == {("s", None)}


def test_xlsx_does_not_take_text_for_its_own_markup():
    text = "<r><t>a</t></r></is><f>1+1</f><is><r></r>"
    cell = xlsx_rows(pd.DataFrame({"name": [text]}))[1][0]
    assert (cell.value.strip(), cell.data_type) == (text, "s")


def test_xlsx_keeps_numbers_dates_and_gaps():
    table = pd.DataFrame({"day": pd.to_datetime(["2024-02-29", None]), "x": [np.nan, -1.5], "n": [1, 2]})
    values = [[cell.value for cell in row] for row in xlsx_rows(table)[1:]]
    assert values == [[pd.Timestamp("2024-02-29"), None, 1], [None, -1.5, 2]]


def test_a_table_too_long_for_excel_is_refused_not_cut(monkeypatch):
    monkeypatch.setattr(spreadsheets, "XLSX_MAX_ROWS", 2)
    with pytest.raises(InputError, match="Use CSV"):
        xlsx_rows(pd.DataFrame({"n": [1, 2, 3]}))
