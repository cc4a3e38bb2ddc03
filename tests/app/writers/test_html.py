import plotly.graph_objects as go

from icpp_app.writers.html import with_numbers_uncovered


def test_a_street_s_name_never_covers_a_numbered_marker():
    figure = go.Figure(go.Scatter(x=[5], y=[5], mode="markers+text", text=["1"]))
    figure.update_yaxes(scaleanchor="x", range=[0, 10])
    figure.add_annotation(x=5.3, y=5, text="Near St")
    figure.add_annotation(x=1, y=1, text="Far St")
    figure.add_annotation(x=5, y=4.8, text="200 m", xanchor="left")
    assert [name.text for name in with_numbers_uncovered(figure).layout.annotations] == ["Far St", "200 m"]
    assert len(figure.layout.annotations) == 3
