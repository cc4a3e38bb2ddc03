"""A map in a file is one still picture, on which no number hides another."""

import base64
import re

import numpy as np
import shapely
from scipy.spatial.distance import pdist

from icpp_app.content.blocks import Chart, Document, Section
from icpp_app.figures.map_still import paint_map
from icpp_app.figures.maps import MapFigure, MapSetting, NumberedMarker
from icpp_app.writers.html import write_html
from icpp_app.writers.pdf.charts import draw_chart
from icpp_core import Box
from icpp_core.geometry import Streets


def crowded_map():
    streets = Streets(["Near St", "Far St"], shapely.linestrings([[[0, 5], [10, 5]], [[0, 2], [10, 2]]]))
    drawn = MapFigure(Box([0, 0], [10, 10], "km"), None, "Crowded", "", setting=MapSetting(streets))
    for rank, point in enumerate(np.random.default_rng(0).normal(5, 0.05, (12, 2)), start=1):
        drawn.add_number(NumberedMarker(rank, *point, "#17557f", "Block"))
    return drawn


def test_numbers_and_names_keep_clear_of_each_other():
    axes = paint_map(crowded_map(), 400, 400).axes[0]
    texts = {text.get_text(): text for text in axes.texts}
    numbers = [texts[str(rank)] for rank in range(1, 13)]
    assert pdist(axes.transData.transform([text.get_position() for text in numbers])).min() >= 18
    assert np.allclose(numbers[0].get_position(), 5, atol=0.15)
    names = [texts[name].get_window_extent() for name in ("Near St", "Far St")]
    assert not any(name.overlaps(number.get_window_extent()) for name in names for number in numbers)


def test_the_html_holds_the_picture_that_a_pdf_would(tmp_path):
    drawn = crowded_map()
    write_html(Document("Report", [Section("", [Chart(drawn, 200)])]), tmp_path / "report.html")
    packed = re.search(r'<img class="map"[^>]*base64,([^"]*)', (tmp_path / "report.html").read_text("utf-8"))[1]
    assert base64.b64decode(packed) == draw_chart(drawn, 680, 200)
