"""From the text of cells to numbers, places, dates and clock times."""
