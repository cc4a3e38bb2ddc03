"""Calendar: how much the weekday, the season and the user's own columns matter."""
