"""How everything that ICPP stores is written and read: one codec, one archive format, and atomic writes."""
