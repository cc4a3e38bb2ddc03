"""What is each component: where, when, and how does it move? Names are imported on first use, as few need the model."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
