"""Tables 1 and 2 of the paper, run again: `python -m benchmarks.paper_tables`."""
