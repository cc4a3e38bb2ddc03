"""Files of every format, as named columns of text that are read in batches."""
