"""Held-out prediction of real incidents, beside the pooled kernel map."""
