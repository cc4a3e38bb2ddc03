"""Every block can be set in a PDF, and charts put their data where Plotly would."""

import io

import numpy as np
import pytest
from PIL import Image
from reportlab.pdfbase.pdfmetrics import stringWidth

from icpp_app.content import blocks as b
from icpp_app.figures.map_still import paint_map
from icpp_app.figures.maps import MapFigure
from icpp_app.figures.theme import escape, new_figure
from icpp_app.writers.pdf import fonts, write_pdf
from icpp_app.writers.pdf.charts import draw_chart
from icpp_app.writers.pdf.charts.picture import paint
from icpp_app.writers.pdf.fonts import REGULAR, register_fonts
from icpp_app.writers.pdf.tables import PADDING, _column_widths
from icpp_core import Box
from icpp_core.analysis.finding import Finding
from tests.pdfs import pdf_pages

MARKUP = '<img src="x.png"/> & <b>$x_$'
LONG_TABLE = b.Table("Long", ["Name", "Count"], [[f"Row {number}", str(number)] for number in range(150)], numeric=(1,))


@pytest.fixture
def pages(tmp_path):
    def write(*sections, page_a_section=False, one_page_if_fits=False, **about):
        document = b.Document("Title", [b.Section("Part", blocks) for blocks in sections], **about)
        write_pdf(document, tmp_path / "out.pdf", page_a_section, one_page_if_fits)
        return pdf_pages((tmp_path / "out.pdf").read_bytes())

    return write


def figure():
    return new_figure("Chart", "Guide")


def labels(axis):
    low, high = sorted(axis.get_view_interval())
    return [tick.label1.get_text() for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]


def test_every_block_keeps_its_text_as_text(pages):
    text = b.Text(MARKUP)
    leaves = [
        b.Heading(MARKUP),
        b.Text([b.Span(MARKUP, href="/x", colour="#0072b2", tone="bad", strong=True)], "lead"),
        b.Bullets([MARKUP]),
        b.Code(MARKUP),
        b.Facts([("Name", MARKUP)]),
        b.Stats([("1", MARKUP)]),
        b.Shares([(MARKUP, 0.4)], "#0072b2"),
        b.Table("Table", ["Name"], [[MARKUP]]),
        b.Chart(figure().add_scatter(x=[0, 1], y=[1, 2], name=escape(MARKUP), showlegend=True), caption=MARKUP),
        Finding("bad", "Verdict", MARKUP),
    ]
    containers = [
        b.Card("Card", [text]),
        b.Columns([text, b.Text("")]),
        b.Gallery([text]),
        b.Stack([text]),
        b.Details([text]),
    ]
    assert " ".join(pages(leaves + containers)).count(MARKUP) == len(leaves) + len(containers)


def test_greek_and_cyrillic_can_be_read_back(pages):
    assert "ζ = 2 Кража ▲" in pages([b.Text("ζ = 2 Кража ▲")])[0]


def test_a_long_table_repeats_its_header_and_loses_no_row(pages):
    found = pages([LONG_TABLE], simulated=True)
    assert len(found) > 1
    assert all("Name Count" in page and "Simulated data" in page for page in found)
    assert " ".join(found).count("Row ") == 150


def test_columns_taller_than_a_page_run_on(pages):
    assert " ".join(pages([b.Columns([LONG_TABLE, b.Text("Beside")])])).count("Row ") == 150


def test_a_section_can_be_held_to_one_page(pages):
    found = pages([LONG_TABLE], [b.Text("Second")], page_a_section=True)
    assert [page.count("Row ") for page in found] == [150, 0]


def test_sections_share_a_page_only_if_they_fit(pages):
    sharing = {"page_a_section": True, "one_page_if_fits": True}
    assert len(pages([b.Text("First")], [b.Text("Second")], **sharing)) == 1
    assert ["Second" in page for page in pages([LONG_TABLE], [b.Text("Second")], **sharing)] == [False, True]


def test_a_marker_lands_where_its_values_say():
    drawn = figure().add_scatter(x=[3], y=[8], mode="markers", marker={"color": "rgb(255,0,0)", "size": 10})
    drawn.update_layout(xaxis={"visible": False, "range": [0, 10]}, yaxis={"visible": False, "range": [0, 10]})
    pixels = np.asarray(Image.open(io.BytesIO(draw_chart(drawn, 300, 200))).convert("RGB"))
    rows, columns = np.nonzero((pixels == (255, 0, 0)).all(axis=2))
    assert (columns.mean() / pixels.shape[1], rows.mean() / pixels.shape[0]) == pytest.approx((0.3, 0.2), abs=0.01)


def test_a_map_keeps_its_shape_and_shows_all_of_its_view():
    drawn = MapFigure(Box([0, 0], [10, 10], "km"), None, "Map", "", view=(0, 0, 4, 4))
    axes = paint_map(drawn, 600, 200).axes[0]
    east, north = np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0]
    assert east == pytest.approx(north)
    assert axes.get_ylim() == pytest.approx((0, 4))


@pytest.mark.parametrize("days", [["1970-01-11", "1970-01-21"], np.array([10, 20], "datetime64[D]"), [864e6, 1728e6]])
def test_dates_are_read_in_each_of_plotly_s_forms(days):
    drawn = figure().add_scatter(x=days, y=[1, 2]).update_xaxes(type="date")
    assert list(paint(drawn, 400, 200).axes[0].lines[0].get_xdata()) == [10, 20]


def test_stacked_bars_stand_on_each_other_under_their_names():
    drawn = figure().add_bar(x=["Mon", "Tue"], y=[0.1, 0.2]).add_bar(x=["Tue", "Mon"], y=[0.5, 0.3])
    axes = paint(drawn.update_layout(barmode="stack", yaxis_tickformat=".0%"), 400, 200).axes[0]
    assert [bar.get_y() + bar.get_height() for bar in axes.patches] == pytest.approx([0.1, 0.2, 0.7, 0.4])
    assert labels(axes.xaxis) == ["Mon", "Tue"]
    assert labels(axes.yaxis)[0] == "0%"


def test_long_labels_stay_on_the_sheet():
    drawn = figure().add_bar(y=["A rather long name for a type", "B"], x=[1, 2], orientation="h")
    assert paint(drawn, 400, 200).axes[0].get_tightbbox().x0 >= 0


def test_a_column_has_room_for_its_header_in_two_lines():
    register_fonts()
    least, _ = _column_widths(b.Table("Counts", ["Last 7 days"], [["1"]]), 0)
    assert least == pytest.approx(stringWidth("Last 7", REGULAR, 1) + PADDING)


def test_arabic_is_joined_and_set_from_the_right():
    # The word is sheen, alef, reh, ain. Its first letter, in its initial form, is printed last.
    assert fonts.font_runs("شارع") == [(None, "\ufec9\ufead\ufe8e\ufeb7")]


def test_chinese_is_printed_in_a_font_of_the_system(pages):
    if not any(path.name.startswith("wqy") for path, _ in fonts._system_faces()):
        pytest.skip("the WenQuanYi fonts are not installed")
    (text,) = pages([b.Table("Types", ["Type"], [["盗窃"]])])
    assert "盗窃" in text
    assert "printed as boxes" not in text


def test_a_letter_that_no_font_holds_is_owned_up_to(pages, monkeypatch):
    monkeypatch.setattr(fonts, "_system_faces", list)
    assert "printed as boxes" in pages([b.Text("\N{CUNEIFORM SIGN A}")])[0]
    assert "printed as boxes" not in pages([b.Text("Ω")])[0]
