"""Slow work, done by worker processes: asking for it, following it and cancelling it.

Names are imported on first use, so that a view can declare its analysis without loading the queue.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
