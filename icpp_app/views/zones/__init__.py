"""The analyst's own places: making, watching and deleting zones, and the list of operations in them."""
