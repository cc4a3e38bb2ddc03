"""Files that take a fit elsewhere: maps for GIS, tables for spreadsheets and the report."""
