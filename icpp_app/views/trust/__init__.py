"""Can I trust this? The one verdict on a fit, and the checks behind it."""
