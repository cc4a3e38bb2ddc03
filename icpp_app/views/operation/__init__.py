"""Did it work? One operation's page and PDF, and the form that describes it."""
