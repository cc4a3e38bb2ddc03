"""The maps: the streets that addresses draw, the time of a redraw, and the size of a month of contours."""
