"""Independent-component models for replicated point processes."""
