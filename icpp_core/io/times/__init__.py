"""From dates and clocks as they are written to each row's local day and time."""
