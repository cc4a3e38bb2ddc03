"""The widgets and helpers that pages and views share."""
