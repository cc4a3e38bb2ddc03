"""Which recent cases may belong together? Series to follow, keep and print."""
