"""A PDF for each district, on a schedule, to a folder or by mail."""
