"""One fit from start to finish, as the command line and the dashboard both run it."""
