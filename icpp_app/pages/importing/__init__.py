"""The import page: how a file is read, and what came of it."""
