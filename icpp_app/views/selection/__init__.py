"""Model choice: how the number of components and the smoothing were chosen."""
