"""The outlook against its rivals, on real incidents, week by week."""
