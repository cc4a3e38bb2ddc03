"""The page on which a fit is set up and started."""
