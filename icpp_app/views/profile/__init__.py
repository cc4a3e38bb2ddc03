"""The profile of one zone, address or hot spot, as a page, a two-page PDF and an HTML file."""
