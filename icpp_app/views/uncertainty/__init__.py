"""Uncertainty: how far each figure of a fit could be from the truth."""
