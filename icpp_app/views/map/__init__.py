"""Where, exactly? The selection on a map, and what lies behind any place on it."""
