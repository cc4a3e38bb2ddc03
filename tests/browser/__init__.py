"""Tests that drive the dashboard in Chromium. As a package, they share one server and one browser."""
