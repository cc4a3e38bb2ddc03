"""Which column plays which role, and which columns of two files are the same."""
