"""What is worked out from a fit: selection, uncertainty, diagnostics and forecasts."""
