"""The briefing on real weeks: false alarms, power against the usual rivals, and speed."""
