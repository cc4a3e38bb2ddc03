"""Everything that people touch: the command line, the dashboard and their storage."""
