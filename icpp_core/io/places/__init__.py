"""From coordinates as they are written to points in a window."""
