"""The counting rules of a dataset: a few questions, groups of types, and further rules."""
