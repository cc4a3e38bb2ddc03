"""The steps from a table of text to replicated patterns, each of which accounts for the rows it drops."""
