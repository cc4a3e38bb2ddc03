"""One module for each kind of file that the product writes. None of them knows what a fit or a view is."""
