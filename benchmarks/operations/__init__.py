"""Sham operations: how often each test calls a success where nothing was done."""
