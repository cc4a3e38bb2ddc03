"""Redraws a Plotly figure with matplotlib, since Plotly itself needs a browser to make a picture.

It covers what the product's figures use: lines, markers, fills, bars and heat maps, on linear, log, date and
category axes; panels; shapes, annotations, images, legends and colour keys.
"""

from icpp_app.writers.pdf.charts.picture import draw_chart

__all__ = ["draw_chart"]
