"""The dashboard in Chromium, and under load."""
