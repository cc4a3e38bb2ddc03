"""Reading incident files, and the archives that ICPP stores."""
